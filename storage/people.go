package storage

import (
	"context"
	"database/sql"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// CreateOrganization stores an organization, and runs fn as its first WritePolicy.
func (s *Store) CreateOrganization(ctx context.Context, org domain.Organization, fn func(*Tx) error) error {
	return s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) error {
		tx := newTx(in, s.ViewOrganization(org.ID))
		tx.Now = org.CreatedAt
		_, err := tx.exec(ctx, `
			WITH created AS (
				INSERT INTO organizations (id, name, time_zone, rate_per_km, receipt_threshold, override_window_minutes, hold_flagged,
					version, created_at, updated_at, max_claim_age_days, daily_auto_approval_limit_nok)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $9, $11, $12))
			INSERT INTO feeds (organization_id, user_id) VALUES ($1, $10)`,
			org.ID, org.Name, org.TimeZone, org.RatePerKm, org.ReceiptThreshold, org.OverrideWindowMinutes, org.HoldFlagged,
			org.Version, org.CreatedAt, uuid.Nil, org.MaxClaimAgeDays, org.DailyAutoApprovalLimit)
		if err != nil {
			return err
		}
		if err := tx.lockFeeds(ctx, lockExclusive, []uuid.UUID{uuid.Nil}); err != nil {
			return err
		}
		if err := fn(tx); err != nil {
			return err
		}
		return tx.flush(ctx)
	})
}

const selectMembers = `
	SELECT m.user_id AS id, m.organization_id, m.email, m.member_number, m.postal_address,
		m.name, m.role, m.is_active, m.version, m.created_at, m.updated_at,
		m.chapter_id, to_json(m.scope_chapter_ids) AS scope_chapter_ids, ` + visibleChapters + ` AS visible_chapters
	FROM memberships m `

// visibleChapters selects domain.Actor.VisibleChapters for the membership m.
const visibleChapters = `to_json(chapters_within(m.scope_chapter_ids))`

// Member returns one of the organization's people.
func (v View) Member(ctx context.Context, userID uuid.UUID) (user domain.User, err error) {
	err = v.get(ctx, &user, selectMembers+`WHERE {visible m} AND m.user_id = $1`, userID)
	inUTC(&user.CreatedAt, &user.UpdatedAt)
	return user, err
}

// MemberNames returns the names of those users who belong to the organization.
// Every member may see a name, such as that of the reviewer who decided their claim.
func (v View) MemberNames(ctx context.Context, userIDs []uuid.UUID) (map[uuid.UUID]string, error) {
	names := map[uuid.UUID]string{}
	err := v.scan(ctx, `SELECT json_object_agg(user_id, name) FROM memberships m WHERE {organization m} AND user_id = ANY ($1::uuid[])`,
		[]any{uuidArray(userIDs)}, asJSON{&names})
	return names, err
}

// A MemberFilter narrows the list of people. Its zero value is everyone.
type MemberFilter struct {
	Search    string // each of its words is part of the name, the e-mail address or the member number, in any case
	Role      domain.Role
	Active    *bool
	ChapterID *uuid.UUID // with the chapters below it
}

type memberKey struct {
	Name string    `json:"n"`
	ID   uuid.UUID `json:"i"`
}

// Members lists the organization's people by name.
func (v View) Members(ctx context.Context, by MemberFilter, page domain.PageRequest) (domain.Page[domain.User], error) {
	last, err := readKey[memberKey](page)
	if err != nil {
		return domain.Page[domain.User]{}, err
	}
	var f filter
	f.add("{visible m}")
	f.namesPerson(by.Search)
	f.addChapter(by.ChapterID, ofOwner("m"))
	if by.Role != "" {
		f.add("m.role = ?", by.Role)
	}
	if by.Active != nil {
		f.add("m.is_active = ?", *by.Active)
	}
	if last != nil {
		f.add("("+nameOrder("m.name")+", m.user_id) > ("+nameOrder("?")+", ?::uuid)", last.Name, last.ID)
	}
	var users []domain.User
	err = v.all(ctx, &users, selectMembers+f.where()+`ORDER BY `+nameOrder("m.name")+`, m.user_id LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.User]{}, err
	}
	for i := range users {
		inUTC(&users[i].CreatedAt, &users[i].UpdatedAt)
	}
	return pageOf(users, page, func(u domain.User) memberKey { return memberKey{u.Name, u.ID} })
}

// nameOrder sorts as the Norwegian alphabet does, with æ, ø and å last, whatever the database's locale.
func nameOrder(name string) string {
	return `lower(translate(` + name + `, 'æÆäÄøØöÖåÅéÉáÁ', '{{{{||||}}eeaa') COLLATE "C")`
}

// ActiveAdmins counts the people who can administer the organization.
func (tx *Tx) ActiveAdmins(ctx context.Context) (admins int, err error) {
	err = tx.get(ctx, &admins, `SELECT count(*) FROM memberships WHERE organization_id = $1 AND is_active AND role IN ($2, $3)`,
		tx.organizationID, domain.RoleOrgAdmin, domain.RoleGlobalAdmin)
	return admins, err
}
