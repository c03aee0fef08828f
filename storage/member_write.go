package storage

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A NewMember is a person to add. AddMembers sets the ID.
type NewMember struct {
	*domain.User
	EmailShared bool // someone else has the address too, so it does not identify the person
}

// id returns the ID that a new member gets, if the IDs of all earlier attempts are taken.
//
// It is derived from what identifies the person best. If a restore loses them, they get the same ID when they are added again,
// so the queue on their phone is still theirs. Installation is the first organization's ID, so IDs differ between installations.
func (m NewMember) id(installation uuid.UUID, attempt int) uuid.UUID {
	switch {
	case m.MemberNumber != "":
		return uuid.NewSHA1(m.OrganizationID, fmt.Appendf(nil, "number %d %s", attempt, m.MemberNumber))
	case m.Email == "" || m.EmailShared:
		return uuid.NewSHA1(m.OrganizationID, fmt.Appendf(nil, "name %d %q %q", attempt, m.Email, m.Name))
	case attempt == 0:
		return uuid.NewSHA1(installation, []byte(m.Email))
	}
	// Another member had the address before.
	return NewMember{User: m.User, EmailShared: true}.id(installation, attempt-1)
}

// assignIDs gives each new member the first of their IDs that nobody in the organization has.
func (tx *Tx) assignIDs(ctx context.Context, members []NewMember) error {
	var installation uuid.UUID
	if err := tx.get(ctx, &installation, `SELECT id FROM organizations ORDER BY created_at, id LIMIT 1`); err != nil {
		return err
	}
	taken := map[uuid.UUID]bool{}
	for attempt := 0; len(members) > 0; attempt++ {
		var ids, existing []uuid.UUID
		for _, m := range members {
			m.ID = m.id(installation, attempt)
			ids = append(ids, m.ID)
		}
		err := tx.all(ctx, &existing, `SELECT user_id FROM memberships WHERE organization_id = $1 AND user_id = ANY ($2::uuid[])`,
			tx.organizationID, uuidArray(ids))
		if err != nil {
			return err
		}
		for _, id := range existing {
			taken[id] = true
		}
		var remaining []NewMember
		for _, m := range members {
			if taken[m.ID] {
				remaining = append(remaining, m)
			}
			taken[m.ID] = true
		}
		members = remaining
	}
	return nil
}

// sentMembers reads the JSON of some domain.User values from $2.
const sentMembers = ` json_to_recordset($2) AS sent (id uuid, name text, role text, is_active boolean, version integer,
	created_at timestamptz, updated_at timestamptz, email text, member_number text, postal_address text, chapter_id uuid, scope_chapter_ids uuid[]) `

// AddMembers makes people members of the organization, each with a feed of their own.
// The transaction must have locked the organization's feed.
func (tx *Tx) AddMembers(ctx context.Context, members ...NewMember) error {
	if len(members) == 0 {
		return nil
	}
	if err := tx.assignIDs(ctx, members); err != nil {
		return err
	}
	// The order prevents a deadlock between two organizations that add the same people.
	_, err := tx.exec(ctx, `
		WITH sent AS (SELECT * FROM`+sentMembers+`),
		person AS (INSERT INTO users (id, created_at) SELECT id, created_at FROM sent ORDER BY id ON CONFLICT DO NOTHING),
		feed AS (INSERT INTO feeds (organization_id, user_id) SELECT $1, id FROM sent)
		INSERT INTO memberships (organization_id, user_id, name, role, is_active, version, created_at, updated_at,
			email, member_number, postal_address, chapter_id, scope_chapter_ids)
		SELECT $1, * FROM sent`, tx.organizationID, asJSON{members})
	return err
}

// UpdateMember stores a membership's next version.
func (tx *Tx) UpdateMember(ctx context.Context, user domain.User) error {
	return tx.UpdateMembers(ctx, []domain.User{user})
}

// UpdateMembers is UpdateMember for many, in one statement.
func (tx *Tx) UpdateMembers(ctx context.Context, users []domain.User) error {
	if len(users) == 0 {
		return nil
	}
	_, err := tx.exec(ctx, `
		UPDATE memberships m SET name = sent.name, role = sent.role, is_active = sent.is_active, version = sent.version, updated_at = sent.updated_at,
			email = sent.email, member_number = sent.member_number, postal_address = sent.postal_address,
			chapter_id = sent.chapter_id, scope_chapter_ids = sent.scope_chapter_ids
		FROM`+sentMembers+`WHERE m.organization_id = $1 AND m.user_id = sent.id`, tx.organizationID, asJSON{users})
	return err
}

// MembersLike returns the other members who have the user's e-mail address or member number.
func (tx *Tx) MembersLike(ctx context.Context, user domain.User) (others []domain.User, err error) {
	err = tx.all(ctx, &others, selectMembers+`WHERE m.organization_id = $1 AND m.user_id <> $2
		AND (m.email = nullif($3, '') OR m.member_number = $4 AND m.member_number <> '')`, tx.organizationID, user.ID, user.Email, user.MemberNumber)
	return others, err
}

// AllMembers returns up to limit visible members, the oldest first. It is for comparing them with a member register.
func (v View) AllMembers(ctx context.Context, limit int) (users []domain.User, err error) {
	err = v.all(ctx, &users, selectMembers+`WHERE {visible m} ORDER BY m.created_at, m.user_id LIMIT $1`, limit)
	for i := range users {
		inUTC(&users[i].CreatedAt, &users[i].UpdatedAt)
	}
	return users, err
}
