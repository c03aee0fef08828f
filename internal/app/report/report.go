// Package report sums an organization's approved and paid claims for a year.
package report

import (
	"context"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

const minYear, maxYear = 1970, 9998

// A Service makes the reports.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store} }

// readYear returns the year that was asked for. An empty text means this year.
func (s *Service) readYear(ctx context.Context, db *storage.Guard, asked string) (int, error) {
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return 0, err
	}
	var r domain.Reader
	year := r.Integer("year", domain.Number(asked))
	if year == nil {
		return s.store.Now().In(catalog.Zone).Year(), r.Err()
	}
	if *year < minYear || *year > maxYear {
		r.Add("invalid_year", "year", strconv.Itoa(minYear), strconv.Itoa(maxYear))
	}
	return *year, r.Err()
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
