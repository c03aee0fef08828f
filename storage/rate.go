package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// SaveRate stores a new dated rate, or a new value for one. today is the organization's local day.
func (tx *Tx) SaveRate(ctx context.Context, r domain.DatedRate, today domain.Day) error {
	_, err := tx.exec(ctx, `
		INSERT INTO mileage_rates (id, organization_id, valid_from, rate_per_km, started, created_at, updated_at, passenger_rate_per_km, tax_free_rate_per_km)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (organization_id, valid_from) DO UPDATE SET rate_per_km = $4, updated_at = $7`,
		r.ID, tx.organizationID, r.ValidFrom, r.RatePerKm, r.ValidFrom <= today, r.CreatedAt, r.UpdatedAt, r.PassengerRatePerKm, r.TaxFreeRatePerKm)
	return err
}

// DeleteRate deletes a dated rate.
func (tx *Tx) DeleteRate(ctx context.Context, id uuid.UUID) error {
	_, err := tx.exec(ctx, `DELETE FROM mileage_rates WHERE organization_id = $1 AND id = $2`, tx.organizationID, id)
	return err
}

// OrganizationsWithStartingRates returns the organizations with a rate that has come into force, but is not marked as started.
func (s *Store) OrganizationsWithStartingRates(ctx context.Context, now time.Time) (ids []uuid.UUID, err error) {
	var next []struct {
		ID        uuid.UUID  `db:"id"`
		TimeZone  string     `db:"time_zone"`
		ValidFrom domain.Day `db:"valid_from"`
	}
	err = s.all(ctx, &next, `SELECT o.id, o.time_zone, min(valid_from)::text AS valid_from
		FROM mileage_rates r JOIN organizations o ON o.id = r.organization_id WHERE NOT started GROUP BY o.id`)
	for _, rate := range next {
		// Go's time zones decide, as they do for every other day. PostgreSQL may know other names.
		if zone, err := time.LoadLocation(rate.TimeZone); err == nil && rate.ValidFrom <= domain.DayOf(now.In(zone)) {
			ids = append(ids, rate.ID)
		}
	}
	return ids, err
}

// StartRates marks the rates up to a day as started, which changes the catalogue. Call it inside WritePolicy.
func (tx *Tx) StartRates(ctx context.Context, today domain.Day) (int, error) {
	rates, err := tx.exec(ctx, `UPDATE mileage_rates SET started = true WHERE organization_id = $1 AND NOT started AND valid_from <= $2`,
		tx.organizationID, today)
	return int(rates), err
}
