package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// mailIsDue tests a mail against the time $1.
const mailIsDue = `status = 'waiting' AND due_at <= $1`

// mailRetryDelay doubles from 30 seconds to 4 hours.
const mailRetryDelay = `least(interval '30 seconds' * 2 ^ least(attempts - 1, 10), interval '4 hours')`

// ExpireMail marks the due mail that is too old to send as failed, and returns how many.
func (s *Store) ExpireMail(ctx context.Context) (int64, error) {
	return s.exec(ctx, `UPDATE mail_outbox SET status = 'failed', error = coalesce(error, 'It could not be sent in time.')
		WHERE id = ANY (ARRAY (SELECT id FROM mail_outbox WHERE `+mailIsDue+` AND expires_at <= $1 FOR UPDATE SKIP LOCKED))`, s.Now())
}

// TakeMail returns the next mail that is due, sign-in mail first, or domain.ErrNotFound. No other server takes it until the lease ends.
func (s *Store) TakeMail(ctx context.Context, lease time.Duration) (m domain.Mail, err error) {
	now := s.Now()
	err = s.scan(ctx, `
		UPDATE mail_outbox SET attempts = attempts + 1, due_at = $2
		WHERE id = (SELECT id FROM mail_outbox WHERE `+mailIsDue+` AND expires_at > $1 ORDER BY kind <> 'sign_in', due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
		RETURNING id, organization_id, user_id, kind, email, language, about, amount_nok`, []any{now, now.Add(lease)},
		&m.ID, &m.OrganizationID, &m.UserID, &m.Kind, &m.Email, &m.Language, pq.Array(&m.About), &m.AmountNOK)
	return m, err
}

// FinishMail stores the Status, Error and Email of a mail that was taken. One that is still waiting is tried again later.
func (s *Store) FinishMail(ctx context.Context, m domain.Mail) error {
	_, err := s.exec(ctx, `UPDATE mail_outbox SET status = $2, error = $3, email = $4, due_at = $5::timestamptz + `+mailRetryDelay+` WHERE id = $1`,
		m.ID, m.Status, m.Error, m.Email, s.Now())
	return err
}

// PostponeDueMail counts a failed attempt for all mail that is due, and returns how many. It is for a mail server that cannot be used.
func (s *Store) PostponeDueMail(ctx context.Context, reason string) (int64, error) {
	return s.exec(ctx, `UPDATE mail_outbox SET attempts = attempts + 1, error = $2, due_at = $1::timestamptz + 2 * `+mailRetryDelay+`
		WHERE id = ANY (ARRAY (SELECT id FROM mail_outbox WHERE `+mailIsDue+` FOR UPDATE SKIP LOCKED))`, s.Now(), reason)
}

// PruneMail deletes up to limit mails that expired before a time, and returns how many.
func (s *Store) PruneMail(ctx context.Context, before time.Time, limit int) (int64, error) {
	return s.exec(ctx, `DELETE FROM mail_outbox WHERE id = ANY (ARRAY (
		SELECT id FROM mail_outbox WHERE expires_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))`, before, limit)
}

// RetryMail queues the organization's failed mail again, to each person's present address, and returns how many.
// It skips mail that is out of date (a sign-in code or a digest) or has no address to go to, so that no failure remains.
func (tx *Tx) RetryMail(ctx context.Context) (int64, error) {
	queued, err := tx.exec(ctx, `
		UPDATE mail_outbox o SET status = 'waiting', email = m.email, attempts = greatest(attempts, 1), error = NULL, due_at = $2, expires_at = $3
		FROM memberships m WHERE (m.organization_id, m.user_id) = (o.organization_id, o.user_id) AND `+hasAddress+`
			AND o.organization_id = $1 AND o.status = 'failed' AND o.kind NOT IN ('sign_in', 'digest')`,
		tx.organizationID, tx.Now, tx.Now.Add(domain.MailInvitation.Lifetime()))
	if err != nil {
		return 0, err
	}
	_, err = tx.exec(ctx, `UPDATE mail_outbox SET status = 'skipped' WHERE organization_id = $1 AND status = 'failed'`, tx.organizationID)
	return queued, err
}

// Mail lists the outbox, the newest first. An empty status is any.
func (v View) Mail(ctx context.Context, status domain.MailStatus, page domain.PageRequest) (domain.Page[domain.Mail], error) {
	var f filter
	f.add(`{visible o}`)
	if status != "" {
		f.add(`o.status = ?`, status)
	}
	if err := f.after(page, `(o.created_at, o.id) < (?, ?)`); err != nil {
		return domain.Page[domain.Mail]{}, err
	}
	var mail []domain.Mail
	err := v.all(ctx, &mail, `
		SELECT o.id, o.user_id, m.name AS user_name, o.email, o.kind, o.status, o.attempts, o.error, o.created_at
		FROM mail_outbox o JOIN memberships m USING (organization_id, user_id)`+f.where()+`ORDER BY o.created_at DESC, o.id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Mail]{}, err
	}
	for i := range mail {
		inUTC(&mail[i].CreatedAt)
	}
	return pageOf(mail, page, func(m domain.Mail) timeKey { return timeKey{m.CreatedAt, m.ID} })
}

// MailCounts count the mail that has not been sent.
type MailCounts struct {
	Waiting int `json:"waiting" db:"waiting"`
	Delayed int `json:"delayed" db:"delayed" doc:"Waiting mail whose last attempt failed."`
	Failed  int `json:"failed" db:"failed"`
}

const selectMailCounts = `SELECT count(*) FILTER (WHERE status = 'waiting') AS waiting,
	count(*) FILTER (WHERE status = 'waiting' AND error IS NOT NULL) AS delayed, count(*) FILTER (WHERE status = 'failed') AS failed`

// MailCounts counts the organization's mail.
func (v View) MailCounts(ctx context.Context) (counts MailCounts, err error) {
	err = v.get(ctx, &counts, selectMailCounts+` FROM mail_outbox o WHERE {visible o}`)
	return counts, err
}

// MailFigures count the mail of all organizations.
type MailFigures struct {
	MailCounts
	OldestSeconds int `db:"oldest_seconds"` // the age of the oldest that waits
}

// MailFigures counts across all organizations.
func (s *Store) MailFigures(ctx context.Context) (figures MailFigures, err error) {
	err = s.get(ctx, &figures, selectMailCounts+`,
		greatest(0, extract(epoch FROM $1 - min(created_at) FILTER (WHERE status = 'waiting')))::int8 AS oldest_seconds FROM mail_outbox`, s.Now())
	return figures, err
}

// ConflictsByID returns those of the conflicts that exist.
func (v View) ConflictsByID(ctx context.Context, ids []uuid.UUID) ([]domain.Conflict, error) {
	return v.selectConflicts(ctx, `WHERE {visible c} AND id = ANY ($1::uuid[])`, uuidArray(ids))
}
