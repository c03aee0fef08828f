package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// maxMailTopics is how many claims or conflicts one mail remembers.
const maxMailTopics = 100

// EnableMail makes this store's transactions write to the mail outbox. Until then they queue nothing.
func (s *Store) EnableMail() { s.mailEnabled.Store(true) }

// MailEnabled reports whether EnableMail has been called.
func (s *Store) MailEnabled() bool { return s.mailEnabled.Load() }

// QueueMail stages a mail, which commits with the transaction. It reads Kind, UserID, Language, AmountNOK and at most one ID in About.
// It does nothing if mail is off, or if the person has no address.
func (tx *Tx) QueueMail(mail domain.Mail) {
	if tx.store.MailEnabled() {
		mail.OrganizationID, mail.CreatedAt = tx.organizationID, tx.Now
		tx.staged.mail = append(tx.staged.mail, mail)
	}
}

// queueNotice stages a mail about one claim or conflict.
func (tx *Tx) queueNotice(kind domain.MailKind, userID, about uuid.UUID) {
	if kind != "" && tx.store.MailEnabled() {
		tx.QueueMail(domain.Mail{Kind: kind, UserID: userID, About: []uuid.UUID{about}})
	}
}

var mailTable = func(c columnsOf[domain.Mail]) *table[domain.Mail] {
	type row = domain.Mail
	return &table[row]{name: "mail_outbox", columns: []column[row]{
		c.id("organization_id", func(m row) uuid.UUID { return m.OrganizationID }),
		c.id("user_id", func(m row) uuid.UUID { return m.UserID }),
		c.text("kind", func(m row) string { return string(m.Kind) }),
		c.optionalText("language", func(m row) *string { return (*string)(m.Language) }),
		c.optionalID("about", func(m row) *uuid.UUID {
			if len(m.About) == 0 {
				return nil
			}
			return &m.About[0]
		}),
		c.amount("amount_nok", func(m row) *domain.Amount { return &m.AmountNOK }),
		c.time("created_at", func(m row) time.Time { return m.CreatedAt }),
		c.time("due_at", func(m row) time.Time { return m.CreatedAt.Add(m.Kind.Delay()) }),
		c.time("expires_at", func(m row) time.Time { return m.CreatedAt.Add(m.Kind.Lifetime()) }),
	}}
}(columnsOf[domain.Mail]{})

const onUntriedMail = ` ON CONFLICT (organization_id, user_id, kind) WHERE status = 'waiting' AND attempts = 0 `

// flushMail adds each event to the person's untried mail of that kind, so a payment of 300 claims is one mail.
func (tx *Tx) flushMail(b *bulk) {
	add(b, "+", mailTable, tx.staged.mail, func(sent string) string {
		limit := `[:` + strconv.Itoa(maxMailTopics) + `]`
		return `INSERT INTO mail_outbox AS o (organization_id, user_id, kind, email, language, about, amount_nok, created_at, due_at, expires_at)
			SELECT organization_id, user_id, s.kind, m.email, max(s.language), (array_remove(array_agg(s.about), NULL))` + limit + `,
				sum(s.amount_nok), min(s.created_at), min(s.due_at), min(s.expires_at)
			FROM (` + sent + `) s JOIN memberships m USING (organization_id, user_id) WHERE ` + hasAddress + `
			GROUP BY organization_id, user_id, s.kind, m.email` + onUntriedMail + `
			DO UPDATE SET about = (o.about || excluded.about)` + limit + `, amount_nok = o.amount_nok + excluded.amount_nok, expires_at = excluded.expires_at`
	})
}

// SignInMailLimits limit the mail that strangers can cause.
type SignInMailLimits struct {
	PerHour, PerDay int // for each person
	People          int // who share the address in one organization
}

// QueueSignInMail queues a mail for each active member with the address, in any organization, unless they are over a limit.
func (s *Store) QueueSignInMail(ctx context.Context, email string, lang domain.Language, limits SignInMailLimits) error {
	now := s.Now()
	_, err := s.exec(ctx, `
		INSERT INTO mail_outbox (organization_id, user_id, kind, email, language, created_at, due_at, expires_at)
		SELECT organization_id, user_id, 'sign_in', $1, $2, $3::timestamptz, $3::timestamptz, $4::timestamptz
		FROM (SELECT organization_id, user_id, row_number() OVER (PARTITION BY organization_id ORDER BY created_at, user_id) AS place
			FROM memberships WHERE email = $1 AND is_active) m
		WHERE place <= $5 AND (
			SELECT count(*) FILTER (WHERE created_at > $3::timestamptz - interval '1 hour') < $6 AND count(*) < $7 FROM mail_outbox o
			WHERE (o.organization_id, o.user_id, o.kind) = (m.organization_id, m.user_id, 'sign_in') AND created_at > $3::timestamptz - interval '24 hours')
		`+onUntriedMail+`DO NOTHING`,
		email, lang, now, now.Add(domain.MailSignIn.Lifetime()), limits.People, limits.PerHour, limits.PerDay)
	return err
}

// TimeZones returns the time zones that organizations use.
func (s *Store) TimeZones(ctx context.Context) (names []string, err error) {
	err = s.all(ctx, &names, `SELECT DISTINCT time_zone FROM organizations`)
	return names, err
}

// QueueDigests queues the day's digest for each coordinator in a time zone, and returns how many were new. The ID comes from the
// person and the day, so nobody gets two. It leaves out an organization that was restored after the digests were due: they may have been sent.
func (s *Store) QueueDigests(ctx context.Context, timeZone string, due time.Time) (int64, error) {
	return s.exec(ctx, `
		INSERT INTO mail_outbox (id, organization_id, user_id, kind, email, created_at, due_at, expires_at)
		SELECT encode(substr(sha256(convert_to(concat(m.organization_id, m.user_id, $2::text), 'UTF8')), 1, 16), 'hex')::uuid,
			m.organization_id, m.user_id, 'digest', m.email, $3::timestamptz, $3::timestamptz, $4::timestamptz
		FROM organizations o JOIN memberships m ON m.organization_id = o.id
		WHERE o.time_zone = $1 AND (o.restored_at IS NULL OR o.restored_at < $5) AND m.role = 'coordinator' AND m.is_active AND `+hasAddress+`
		ON CONFLICT DO NOTHING`, timeZone, domain.DayOf(due), s.Now(), s.Now().Add(domain.MailDigest.Lifetime()), due)
}
