// Package report sums an organization's approved and paid claims for a year.
package report

import (
	"context"
	"strconv"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

const minYear, maxYear = 1970, 9998

// A Service holds the use cases.
type Service struct{ store *storage.Store }

// New gives the use cases on a store.
func New(store *storage.Store) *Service { return &Service{store} }

// year reads the year that was asked for. None is this year, in the organization's zone.
func (s *Service) year(ctx context.Context, by domain.Actor, needs domain.Permission, asked string) (int, *time.Location, error) {
	if err := by.Require(needs); err != nil {
		return 0, nil, err
	}
	catalog, err := s.store.Catalog(ctx, by.OrganizationID)
	if err != nil {
		return 0, nil, err
	}
	var r domain.Reader
	year := r.Integer("year", domain.Number(asked))
	if year == nil {
		return s.store.Now().In(catalog.Zone).Year(), catalog.Zone, r.Err()
	}
	if *year < minYear || *year > maxYear {
		r.Add("invalid_year", "year", strconv.Itoa(minYear), strconv.Itoa(maxYear))
	}
	return *year, catalog.Zone, r.Err()
}

func label(lang domain.Language, name string) string { return domain.FieldLabel(lang, "report."+name) }

func columns(lang domain.Language, names ...string) []table.Column {
	const minWidthChars = 18
	list := make([]table.Column, len(names))
	for i, name := range names {
		heading := label(lang, name)
		list[i] = table.Column{Heading: heading, WidthChars: max(len(heading)+2, minWidthChars)}
	}
	return list
}
