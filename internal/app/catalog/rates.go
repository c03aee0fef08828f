package catalog

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A RateTable is all of an organization's mileage rates.
type RateTable struct {
	Items         []domain.DatedRate `json:"items" doc:"The dated rates, oldest first."`
	NextCursor    *string            `json:"next_cursor" doc:"Always null: the table is one page."`
	BaseRatePerKm domain.Rate        `json:"base_rate_per_km" doc:"For trips before the first dated rate."`
}

// Rates returns the table of rates, which every member may read.
func (s *Service) Rates(ctx context.Context, member domain.Actor) (RateTable, error) {
	catalog, err := s.read(ctx, member, operation.ListRates)
	if err != nil {
		return RateTable{}, err
	}
	return RateTable{Items: catalog.Rates, BaseRatePerKm: catalog.Organization.RatePerKm}, nil
}

// CreateRate adds a dated rate for later submissions. It returns the errors of domain.Catalog.NewRate.
// Claims that are submitted already keep their rate until an admin applies the new one to them.
func (s *Service) CreateRate(ctx context.Context, admin domain.Actor, in domain.RateInput) (domain.DatedRate, error) {
	return change(ctx, s, admin, operation.CreateRate, func(tx *storage.Tx, catalog *domain.Catalog) (domain.DatedRate, error) {
		rate, err := catalog.NewRate(in, tx.Now)
		if err != nil {
			return rate, err
		}
		tx.AuditPolicy(&admin.UserID, "rate.created", "rate", rate.ID, nil, rate)
		return rate, tx.SaveRate(ctx, rate, catalog.Today(tx.Now))
	})
}

// DeleteRate deletes a dated rate, and returns it, or domain.ErrNotFound. Claims that were priced at it do not change.
func (s *Service) DeleteRate(ctx context.Context, admin domain.Actor, id uuid.UUID) (domain.DatedRate, error) {
	return change(ctx, s, admin, operation.DeleteRate, func(tx *storage.Tx, catalog *domain.Catalog) (domain.DatedRate, error) {
		period, err := catalog.RatePeriod(id)
		if err != nil {
			return domain.DatedRate{}, err
		}
		tx.AuditPolicy(&admin.UserID, "rate.deleted", "rate", id, period.DatedRate, nil)
		return period.DatedRate, tx.DeleteRate(ctx, id)
	})
}

// replaceTodaysRate gives a value to the rate that is in force today. It returns the base rate to store with the organization.
func replaceTodaysRate(ctx context.Context, tx *storage.Tx, admin domain.Actor, catalog *domain.Catalog, value domain.Rate) (base domain.Rate, err error) {
	today := catalog.Today(tx.Now)
	before := catalog.DatedRateOn(today)
	if before == nil {
		return value, nil
	}
	if !before.RatePerKm.Equal(value.Decimal) {
		after := *before
		after.RatePerKm, after.UpdatedAt = value, tx.Now
		tx.AuditPolicy(&admin.UserID, "rate.updated", "rate", after.ID, before, after)
		err = tx.SaveRate(ctx, after, today)
	}
	return catalog.Organization.RatePerKm, err
}
