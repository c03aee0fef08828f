package access

import (
	"context"
	"crypto/rand"
	"crypto/sha256"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// tokenPrefix lets a secret scanner recognize a token.
const tokenPrefix = "utl_"

// A NewToken is shown once: only its hash is stored.
type NewToken struct {
	ID    uuid.UUID `json:"id"`
	Token string    `json:"token"`
}

// A secret is random and long, so a fast hash is enough.
func hashOf(secret string) []byte {
	hash := sha256.Sum256([]byte(secret))
	return hash[:]
}

// Issue gives a token its ID and secret, and stores it. The transaction must have locked the organization's feed.
func Issue(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, token domain.Token) (NewToken, error) {
	return issueWith(ctx, tx, actorID, token, tokenPrefix+rand.Text())
}

func issueWith(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, token domain.Token, secret string) (NewToken, error) {
	token.ID, token.CreatedAt = uuid.New(), tx.Now
	tx.AuditPolicy(actorID, "token.created", "token", token.ID, nil, token)
	err := tx.AddToken(ctx, token, hashOf(secret))
	if err == nil && token.Kind == domain.TokenAPI && actorID != nil && *actorID != token.UserID {
		err = tx.SetTokenMaker(ctx, token.ID, *actorID)
	}
	return NewToken{ID: token.ID, Token: secret}, err
}

// CreateToken makes a new API token for a member of the admin's organization.
func (s *Service) CreateToken(ctx context.Context, admin domain.Actor, userID uuid.UUID) (token NewToken, err error) {
	db, err := s.store.For(admin, operation.CreateToken)
	if err != nil {
		return token, err
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		if _, err := tx.View().Member(ctx, userID); err != nil {
			return err
		}
		token, err = Issue(ctx, tx, &admin.UserID, domain.Token{UserID: userID, Kind: domain.TokenAPI})
		return err
	})
	return token, err
}

// requireOwnerOr returns domain.ErrNotFound for someone else's tokens, unless the actor has the permission.
func requireOwnerOr(needs domain.Permission, actor domain.Actor, ownerID uuid.UUID) error {
	if ownerID != actor.UserID && !actor.Role.Can(needs) {
		return domain.ErrNotFound
	}
	return nil
}

// Tokens lists a person's valid tokens, sessions and unused links, for that person, an admin or an auditor.
func (s *Service) Tokens(ctx context.Context, actor domain.Actor, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Token], error) {
	db, err := s.store.For(actor, operation.ListTokens)
	if err != nil {
		return domain.Page[domain.Token]{}, err
	}
	if err := requireOwnerOr(operation.ListOthersTokens, actor, userID); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	if _, err := db.Member(ctx, userID); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	return db.Tokens(ctx, userID, page)
}

// RevokeToken ends one of the caller's own tokens or, for an admin, anyone's. It is safe to repeat.
func (s *Service) RevokeToken(ctx context.Context, actor domain.Actor, id uuid.UUID) error {
	return s.revokeToken(ctx, actor, operation.RevokeToken, id)
}

// SignOut ends the session that the actor is using. Every role may do that.
func (s *Service) SignOut(ctx context.Context, session storage.Bearer) error {
	return s.revokeToken(ctx, session.Actor, operation.SignOut, session.TokenID)
}

func (s *Service) revokeToken(ctx context.Context, actor domain.Actor, needs domain.Permission, id uuid.UUID) error {
	db, err := s.store.For(actor, needs)
	if err != nil {
		return err
	}
	return db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		token, err := tx.Token(ctx, id)
		if err != nil {
			return err
		}
		if err := requireOwnerOr(operation.ManageOthersTokens, actor, token.UserID); err != nil {
			return err
		}
		revoked, err := tx.RevokeToken(ctx, id)
		if revoked {
			AuditRevocation(tx, actor, token)
		}
		return err
	})
}

// RevokeTokens signs a person out everywhere in the organization, and ends their unused links.
func (s *Service) RevokeTokens(ctx context.Context, actor domain.Actor, userID uuid.UUID) error {
	db, err := s.store.For(actor, operation.RevokeTokens)
	if err != nil {
		return err
	}
	if err := requireOwnerOr(operation.ManageOthersTokens, actor, userID); err != nil {
		return err
	}
	return db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		if _, err := tx.View().Member(ctx, userID); err != nil {
			return err
		}
		revoked, err := tx.RevokeTokens(ctx, userID)
		for _, token := range revoked {
			AuditRevocation(tx, actor, token)
		}
		return err
	})
}

// AuditRevocation records that the actor has revoked a token.
func AuditRevocation(tx *storage.Tx, actor domain.Actor, token domain.Token) {
	tx.AuditPolicy(&actor.UserID, "token.revoked", "token", token.ID, token, nil)
}
