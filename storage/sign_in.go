package storage

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// MembershipsOf returns the members who have an e-mail address. One organization may have several.
// It crosses organizations, so only the operator may see all of it.
func (s session) MembershipsOf(ctx context.Context, email string) (users []domain.User, err error) {
	return s.FindMemberships(ctx, domain.User{Email: email})
}

// FindMemberships is like MembershipsOf, for the members who have the e-mail address, the member number or the ID of like.
func (s session) FindMemberships(ctx context.Context, like domain.User) (users []domain.User, err error) {
	err = s.all(ctx, &users, selectMembers+`WHERE m.email = nullif($1, '') OR m.member_number = nullif($2, '') OR m.user_id = $3
		ORDER BY m.created_at`, like.Email, like.MemberNumber, like.ID)
	return users, err
}

const selectProviders = `
	SELECT p.organization_id, o.name AS organization_name, p.issuer, p.client_id, p.secret_env, p.scopes
	FROM openid_providers p JOIN organizations o ON o.id = p.organization_id `

// OpenIDProviders lists the first providers by their organizations' names.
func (s session) OpenIDProviders(ctx context.Context, limit int) (providers []domain.OpenIDProvider, err error) {
	err = s.all(ctx, &providers, selectProviders+`ORDER BY o.name, o.id LIMIT $1`, limit)
	return providers, err
}

// OpenIDProvider returns an organization's provider.
func (s session) OpenIDProvider(ctx context.Context, organizationID uuid.UUID) (provider domain.OpenIDProvider, err error) {
	err = s.get(ctx, &provider, selectProviders+`WHERE p.organization_id = $1`, organizationID)
	return provider, err
}

// SetOpenIDProvider stores the organization's provider. A subject means nothing at
// another issuer, or at some issuers for another client, so a change of either drops the pins.
func (tx *Tx) SetOpenIDProvider(ctx context.Context, p domain.OpenIDProvider) error {
	_, err := tx.exec(ctx, `DELETE FROM openid_providers WHERE organization_id = $1 AND (issuer, client_id) <> ($2, $3)`,
		tx.organizationID, p.Issuer, p.ClientID)
	if err != nil {
		return err
	}
	_, err = tx.exec(ctx, `
		INSERT INTO openid_providers (organization_id, issuer, client_id, secret_env, scopes) SELECT id, $2, $3, $4, $5 FROM organizations WHERE id = $1
		ON CONFLICT (organization_id) DO UPDATE SET secret_env = excluded.secret_env, scopes = excluded.scopes`,
		tx.organizationID, p.Issuer, p.ClientID, p.SecretEnv, p.Scopes)
	return err
}

// RemoveOpenIDProvider deletes the organization's provider, with its pins.
func (tx *Tx) RemoveOpenIDProvider(ctx context.Context) error {
	_, err := tx.exec(ctx, `DELETE FROM openid_providers WHERE organization_id = $1`, tx.organizationID)
	return err
}

// MemberBySubject returns the member who is pinned to a subject.
func (tx *Tx) MemberBySubject(ctx context.Context, subject string) (user domain.User, err error) {
	err = tx.get(ctx, &user, selectMembers+`JOIN openid_subjects USING (organization_id, user_id) WHERE m.organization_id = $1 AND subject = $2`,
		tx.organizationID, subject)
	return user, err
}

// IsPinnedSubject reports whether a member of the organization is pinned to the subject.
func (s *Store) IsPinnedSubject(ctx context.Context, organizationID uuid.UUID, subject string) (pinned bool, err error) {
	err = s.get(ctx, &pinned, `SELECT EXISTS (SELECT FROM openid_subjects WHERE organization_id = $1 AND subject = $2)`, organizationID, subject)
	return pinned, err
}

// UnpinnedMember returns the member with an address, unless they are pinned to a subject or share the address with another member.
func (tx *Tx) UnpinnedMember(ctx context.Context, email string) (user domain.User, err error) {
	err = tx.get(ctx, &user, selectMembers+`LEFT JOIN openid_subjects USING (organization_id, user_id)
		WHERE m.organization_id = $1 AND m.email = nullif($2, '') AND subject IS NULL
			AND (SELECT count(*) FROM memberships WHERE organization_id = $1 AND email = $2) = 1`, tx.organizationID, email)
	return user, err
}

// PinSubject ties a member to one subject at the organization's provider.
func (tx *Tx) PinSubject(ctx context.Context, userID uuid.UUID, subject string) error {
	_, err := tx.exec(ctx, `
		INSERT INTO openid_subjects (organization_id, user_id, subject) VALUES ($1, $2, $3)
		ON CONFLICT (organization_id, user_id) DO UPDATE SET subject = excluded.subject`, tx.organizationID, userID, subject)
	if violates(err, "openid_subject_uniqueness") {
		return domain.Refuse(domain.Invalid, "openid_subject_uniqueness", "subject")
	}
	return err
}

// UnpinSubject lets a member be found by their address again.
func (tx *Tx) UnpinSubject(ctx context.Context, userID uuid.UUID) error {
	_, err := tx.exec(ctx, `DELETE FROM openid_subjects WHERE organization_id = $1 AND user_id = $2`, tx.organizationID, userID)
	return err
}

// UsedAppLink returns the active member whose app link has this hash and was used or revoked after a time, or domain.ErrNotFound.
func (s *Store) UsedAppLink(ctx context.Context, hash []byte, since time.Time) (link Bearer, err error) {
	err = s.scan(ctx, `
		SELECT t.id, t.kind, user_id, organization_id, m.role, m.name, `+visibleChapters+`
		FROM tokens t JOIN memberships m USING (organization_id, user_id)
		WHERE t.hash = $1 AND t.kind = 'app_link' AND t.revoked_at > $2 AND m.is_active`,
		[]any{hash, since}, &link.TokenID, &link.Kind, &link.UserID, &link.OrganizationID, &link.Role, &link.Name, &link.VisibleChapters)
	return link, err
}

// SetTokenDevice records the link and the device that a token was issued for.
func (tx *Tx) SetTokenDevice(ctx context.Context, tokenID, linkID, deviceID uuid.UUID) error {
	_, err := tx.exec(ctx, `UPDATE tokens SET link_id = $3, device_id = $4 WHERE organization_id = $1 AND id = $2`, tx.organizationID, tokenID, linkID, deviceID)
	return err
}

// RevokeDeviceToken revokes and returns the token that a device got for a link. It returns domain.ErrNotFound if there is no valid one.
func (tx *Tx) RevokeDeviceToken(ctx context.Context, link Bearer, deviceID uuid.UUID) (revoked domain.Token, err error) {
	err = tx.get(ctx, &revoked, `
		UPDATE tokens SET revoked_at = $5
		WHERE organization_id = $1 AND user_id = $2 AND link_id = $3 AND device_id = $4 AND revoked_at IS NULL RETURNING `+tokenColumns,
		tx.organizationID, link.UserID, link.TokenID, deviceID, tx.Now)
	return revoked, err
}

// Both also wrap domain.ErrUnauthenticated.
var (
	errTokenRevoked    = errors.Join(domain.Refuse(domain.Unauthenticated, "unauthenticated/token_revoked", ""), domain.ErrUnauthenticated)
	errUserDeactivated = errors.Join(domain.Refuse(domain.Unauthenticated, "unauthenticated/user_deactivated", ""), domain.ErrUnauthenticated)
)

// ExplainRefusedToken returns the error for a bearer token that Bearer did not accept:
// that it is revoked, that its owner is deactivated, or plain domain.ErrUnauthenticated.
func (s *Store) ExplainRefusedToken(ctx context.Context, hash []byte) error {
	var revoked bool
	err := s.get(ctx, &revoked, `SELECT revoked_at IS NOT NULL FROM tokens WHERE hash = $1 AND kind IN ('api', 'app')`, hash)
	switch {
	case domain.KindOf(err) == domain.NotFound:
		return domain.ErrUnauthenticated
	case err != nil:
		return err
	case revoked:
		return errTokenRevoked
	}
	return errUserDeactivated
}
