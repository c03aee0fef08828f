package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const selectDestinations = `SELECT id, organization_id, system, url, secret_env, token_url, client_id, job_level, restored, retired_at 
	FROM accounting_destinations d `

// Destination returns where the organization's vouchers go. The default, files, has no ID.
func (v View) Destination(ctx context.Context) (d domain.Destination, err error) {
	err = v.get(ctx, &d, selectDestinations+`WHERE {organization d} AND retired_at IS NULL`)
	if domain.KindOf(err) == domain.NotFound {
		return domain.Destination{OrganizationID: v.organizationID, System: domain.SystemFile}, nil
	}
	return d, err
}

// ReadyDestinations returns the organization's destinations that have not asked us to wait, the retired ones first.
func (s *Store) ReadyDestinations(ctx context.Context, organizationID uuid.UUID) (ready []domain.Destination, err error) {
	err = s.ViewOrganization(organizationID).all(ctx, &ready, selectDestinations+`
		WHERE {organization d} AND (resting_until IS NULL OR resting_until <= $1)
		ORDER BY retired_at NULLS LAST`, s.Now())
	return ready, err
}

// PostponeDestination stops every server from calling a destination before a time.
func (s *Store) PostponeDestination(ctx context.Context, d domain.Destination, until time.Time) error {
	_, err := s.exec(ctx, `UPDATE accounting_destinations SET resting_until = greatest(resting_until, $3) WHERE organization_id = $1 AND id = $2`,
		d.OrganizationID, d.ID, until)
	return err
}

// SetDestination changes the organization's destination. Call it inside WritePolicy. A destination that was used before keeps its
// ID, so that the vouchers in doubt there are still tied to it. Postponed vouchers become due at once, and vouchers that another
// destination refused are queued again.
func (tx *Tx) SetDestination(ctx context.Context, d domain.Destination) error {
	before, err := tx.View().Destination(ctx)
	if err != nil {
		return err
	}
	_, err = tx.exec(ctx, `UPDATE accounting_destinations SET retired_at = $3, resting_until = NULL WHERE organization_id = $1 AND id = $2`,
		tx.organizationID, before.ID, tx.Now)
	if err != nil {
		return err
	}
	var id uuid.UUID
	if d.System != domain.SystemFile {
		err = tx.get(ctx, &id, `
			INSERT INTO accounting_destinations (id, organization_id, system, url, secret_env, token_url, client_id, job_level)
			VALUES (gen_random_uuid(), $1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT (organization_id, system, md5(url), (CASE system WHEN 'xledger' THEN secret_env ELSE '' END)) DO UPDATE
			SET secret_env = $4, token_url = $5, client_id = $6, job_level = $7, resting_until = NULL, retired_at = NULL RETURNING id`,
			tx.organizationID, d.System, d.URL, d.SecretEnv, d.TokenURL, d.ClientID, d.JobLevel)
		if err != nil {
			return err
		}
	}
	_, err = tx.makeVouchersDue(ctx, id != before.ID)
	return err
}

// EndPostponements makes the organization's postponed vouchers due at once, also where a destination has asked us to wait.
// It returns their number. Call it inside WritePolicy.
func (tx *Tx) EndPostponements(ctx context.Context) (int, error) {
	if _, err := tx.exec(ctx, `UPDATE accounting_destinations SET resting_until = NULL WHERE organization_id = $1`, tx.organizationID); err != nil {
		return 0, err
	}
	vouchers, err := tx.makeVouchersDue(ctx, false)
	return int(vouchers), err
}

func (tx *Tx) makeVouchersDue(ctx context.Context, failedToo bool) (int64, error) {
	return tx.exec(ctx, `
		UPDATE vouchers SET status = 'waiting', attempts = 0, next_attempt_at = $2
		WHERE organization_id = $1 AND status <> 'booked' AND lease_id IS NULL AND reason IS NOT NULL
		  AND (status = 'waiting' OR $3 AND doubt_destination_id IS NULL)`, tx.organizationID, tx.Now, failedToo)
}
