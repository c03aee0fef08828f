package report

import (
	"context"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

// A PeopleReport has a year's totals for each member, honorarium apart.
type PeopleReport struct {
	Year   int                  `json:"year"`
	People []domain.PersonTotal `json:"people" doc:"By name."`
}

// People sums a year for each member who claimed or was paid in it, for admins. An empty year means this year. It fails with
// invalid_year.
func (s *Service) People(ctx context.Context, by domain.Actor, askedYear string) (PeopleReport, error) {
	return s.people(ctx, by, askedYear, storage.View.PersonTotals)
}

// PeopleNearLimits is like People, but has only those who are near a reporting limit, or above it.
func (s *Service) PeopleNearLimits(ctx context.Context, by domain.Actor, askedYear string) (PeopleReport, error) {
	return s.people(ctx, by, askedYear, storage.View.PersonTotalsNearLimits)
}

func (s *Service) people(ctx context.Context, by domain.Actor, askedYear string,
	read func(storage.View, context.Context, int) ([]domain.PersonTotal, error),
) (PeopleReport, error) {
	db, err := s.store.For(by, operation.GetPeopleReport)
	if err != nil {
		return PeopleReport{}, err
	}
	year, err := s.readYear(ctx, db, askedYear)
	if err != nil {
		return PeopleReport{}, err
	}
	people, err := read(db.View, ctx, year)
	return PeopleReport{year, append([]domain.PersonTotal{}, people...)}, err
}

// PeoplePage returns one page of the People report, with the same errors.
func (s *Service) PeoplePage(ctx context.Context, by domain.Actor, askedYear string, page domain.PageRequest) (domain.Page[domain.PersonTotal], error) {
	db, err := s.store.For(by, operation.GetPeopleReport)
	if err != nil {
		return domain.Page[domain.PersonTotal]{}, err
	}
	year, err := s.readYear(ctx, db, askedYear)
	if err != nil {
		return domain.Page[domain.PersonTotal]{}, err
	}
	return db.PersonTotalsPage(ctx, year, page)
}

// Table returns the report as a file.
func (r PeopleReport) Table(lang domain.Language) table.Table {
	rows := make([][]table.Cell, len(r.People))
	for i, p := range r.People {
		rows[i] = []table.Cell{table.Count(r.Year), table.Text(p.Name), table.Text(p.Email), table.Count(p.Claims)}
		for _, figure := range []domain.Amount{
			p.DistanceKm, p.MileageNOK, p.OutlaysNOK, p.HonorariumNOK, p.TotalNOK, p.PaidExpensesNOK, p.PaidHonorariumNOK,
			p.TaxableMileageNOK, p.PaidTaxableMileageNOK,
		} {
			rows[i] = append(rows[i], table.Number(figure.Decimal))
		}
		for _, state := range []domain.LimitState{p.PayLimit, p.ExpensesLimit} {
			rows[i] = append(rows[i], table.Text(label(lang, "limit."+string(state))))
		}
	}
	return table.Table{
		Name: "people-" + strconv.Itoa(r.Year), Rows: table.Rows(rows),
		Columns: columns(lang, "year", "name", "email", "claims",
			"distance_km", "mileage_nok", "outlays_nok", "honorarium_nok", "total_nok", "paid_expenses_nok", "paid_honorarium_nok",
			"taxable_mileage_nok", "paid_taxable_mileage_nok", "pay_limit", "expenses_limit"),
	}
}
