package storage

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// These conditions refer to the membership as m.
const (
	hasAddress = `m.email <> ''`
	isPinned   = `EXISTS (SELECT FROM openid_subjects s WHERE (s.organization_id, s.user_id) = (m.organization_id, m.user_id))`
	// A deactivated person counts too, because they can still read the mailbox.
	isStaffWithSharedAddress = `(m.role <> 'peer_mentor' AND ` + hasAddress + ` AND EXISTS (SELECT FROM memberships other
		WHERE (other.organization_id, other.email) = (m.organization_id, m.email) AND other.user_id <> m.user_id))`
	needsLetter = `(NOT ` + hasAddress + ` OR ` + isStaffWithSharedAddress + `)`
	hasSignedIn = `EXISTS (SELECT FROM tokens t WHERE (t.organization_id, t.user_id) = (m.organization_id, m.user_id)
		AND (t.kind IN ('app', 'session') OR t.last_used_at IS NOT NULL))`
)

// A Recipient is what decides which mail a member gets.
type Recipient struct {
	UserID uuid.UUID `db:"user_id"`
	Name   string    `db:"name"`
	Email  string    `db:"email"` // empty if they have none
	domain.MailPreferences
	Pinned                 bool `db:"pinned"` // to an account at the organization's provider
	StaffWithSharedAddress bool `db:"staff_with_shared_address"`
}

// MaySignInByMail reports whether reading the member's mailbox is enough to prove who they are.
func (r Recipient) MaySignInByMail() bool {
	return r.Email != "" && !r.Pinned && !r.StaffWithSharedAddress
}

const selectRecipients = `
	SELECT m.user_id, m.name, m.email, p.language, coalesce(p.notices, true) AS notices,
		` + isPinned + ` AS pinned, ` + isStaffWithSharedAddress + ` AS staff_with_shared_address
	FROM memberships m LEFT JOIN mail_preferences p USING (organization_id, user_id) `

// Recipient returns one member as a recipient of mail.
func (v View) Recipient(ctx context.Context, userID uuid.UUID) (r Recipient, err error) {
	err = v.get(ctx, &r, selectRecipients+`WHERE {visible m} AND m.user_id = $1`, userID)
	return r, err
}

// SetMailPreferences stores a member's choices.
func (tx *Tx) SetMailPreferences(ctx context.Context, userID uuid.UUID, p domain.MailPreferences) error {
	_, err := tx.exec(ctx, `INSERT INTO mail_preferences (organization_id, user_id, language, notices) VALUES ($1, $2, $3, $4)
		ON CONFLICT (organization_id, user_id) DO UPDATE SET language = excluded.language, notices = excluded.notices`,
		tx.organizationID, userID, p.Language, p.Notices)
	return err
}

// An InviteeFilter chooses active members to invite. Its zero value is everyone who has not signed in.
type InviteeFilter struct {
	UserID      *uuid.UUID // this person, also if they have signed in
	ChapterID   *uuid.UUID // with the chapters below it
	NeedsLetter *bool      // whether mail cannot bring them a link
}

func (by InviteeFilter) filter() (f filter) {
	f.add(`{visible m} AND m.is_active`)
	if by.UserID != nil {
		f.add(`m.user_id = ?`, by.UserID)
	} else {
		f.add(`NOT ` + hasSignedIn)
	}
	f.addChapter(by.ChapterID, ofOwner("m"))
	if by.NeedsLetter != nil {
		f.add(needsLetter+` = ?`, *by.NeedsLetter)
	}
	return f
}

// InviteeIDs returns the invitees that can be mailed, and the number who need a letter.
func (v View) InviteeIDs(ctx context.Context, by InviteeFilter) (mailable []uuid.UUID, needLetter int, err error) {
	f := by.filter()
	err = v.scan(ctx, `SELECT json_agg(user_id) FILTER (WHERE NOT letter), count(*) FILTER (WHERE letter)
		FROM (SELECT m.user_id, `+needsLetter+` AS letter FROM memberships m`+f.where()+`OFFSET 0) invitees`, f.args, asJSON{&mailable}, &needLetter)
	return mailable, needLetter, err
}

// Invitees lists them by name.
func (v View) Invitees(ctx context.Context, by InviteeFilter, page domain.PageRequest) (domain.Page[Recipient], error) {
	last, err := readKey[memberKey](page)
	if err != nil {
		return domain.Page[Recipient]{}, err
	}
	f := by.filter()
	if last != nil {
		f.add("("+nameOrder("m.name")+", m.user_id) > ("+nameOrder("?")+", ?::uuid)", last.Name, last.ID)
	}
	var found []Recipient
	err = v.all(ctx, &found, selectRecipients+f.where()+`ORDER BY `+nameOrder("m.name")+`, m.user_id LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[Recipient]{}, err
	}
	return pageOf(found, page, func(r Recipient) memberKey { return memberKey{r.Name, r.UserID} })
}
