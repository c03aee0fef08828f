package access

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const (
	tokenPrefix  = "utl_"    // lets a secret scanner know a token
	lastUseGrain = time.Hour // so that few requests write
)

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

// Issue gives a token its ID and secret, and stores it. The transaction must hold the organization's feed.
func Issue(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, token domain.Token) (NewToken, error) {
	return issueWith(ctx, tx, actorID, token, tokenPrefix+rand.Text())
}

func issueWith(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, token domain.Token, secret string) (NewToken, error) {
	token.ID, token.CreatedAt = uuid.New(), tx.Now
	tx.AuditPolicy(actorID, "token.created", "token", token.ID, nil, token)
	return NewToken{ID: token.ID, Token: secret}, tx.AddToken(ctx, token, hashOf(secret))
}

// identifyTimeout bounds the first statement of a request, which is the one that meets a connection whose host has gone.
const identifyTimeout = 10 * time.Second

// Identify finds who a secret of one of the kinds acts for. Nothing is cached, so a revocation holds at once on every server.
func Identify(ctx context.Context, store *storage.Store, secret string, kinds ...domain.TokenKind) (storage.Bearer, error) {
	if secret == "" {
		return storage.Bearer{}, domain.ErrUnauthenticated
	}
	ctx, cancel := context.WithTimeout(ctx, identifyTimeout)
	defer cancel()
	now := store.Now()
	bearer, err := store.Bearer(ctx, hashOf(secret), now)
	switch {
	case domain.KindOf(err) == domain.NotFound, err == nil && !slices.Contains(kinds, bearer.Kind):
		return storage.Bearer{}, domain.ErrUnauthenticated
	case bearer.Kind == domain.TokenAppLink, bearer.Kind == domain.TokenConsoleLink: // looking at a link is no use of it
	case err == nil && (bearer.LastUsedAt == nil || now.Sub(*bearer.LastUsedAt) > lastUseGrain):
		err = store.TouchToken(ctx, bearer.TokenID, now)
	}
	return bearer, err
}

// Authenticate finds who a bearer token acts for, and the token's ID.
func (s *Service) Authenticate(ctx context.Context, token string) (domain.Actor, uuid.UUID, error) {
	bearer, err := Identify(ctx, s.store, token, domain.TokenAPI, domain.TokenApp)
	return bearer.Actor, bearer.TokenID, err
}

// CreateToken gives a member of the admin's organization a new token for the API.
func (s *Service) CreateToken(ctx context.Context, admin domain.Actor, userID uuid.UUID) (token NewToken, err error) {
	if err := admin.Require(domain.PermitAdminister); err != nil {
		return token, err
	}
	err = s.store.Write(ctx, admin.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		if _, err := tx.Member(ctx, admin.OrganizationID, userID); err != nil {
			return err
		}
		token, err = Issue(ctx, tx, &admin.UserID, domain.Token{UserID: userID, Kind: domain.TokenAPI})
		return err
	})
	return token, err
}

// requireKeeper hides a person's tokens from all but that person and the admins.
func requireKeeper(actor domain.Actor, ownerID uuid.UUID) error {
	if ownerID != actor.UserID && !actor.Role.Can(domain.PermitAdminister) {
		return domain.ErrNotFound
	}
	return nil
}

// Tokens lists a person's live tokens, sessions and unused links.
func (s *Service) Tokens(ctx context.Context, actor domain.Actor, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Token], error) {
	if err := requireKeeper(actor, userID); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	if _, err := s.store.Member(ctx, actor.OrganizationID, userID); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	return s.store.Tokens(ctx, actor.OrganizationID, userID, page)
}

// RevokeToken ends one of the caller's own tokens or, for an admin, anyone's. It is safe to repeat.
func (s *Service) RevokeToken(ctx context.Context, actor domain.Actor, id uuid.UUID) error {
	return s.store.Write(ctx, actor.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		token, err := tx.Token(ctx, id)
		if err != nil {
			return err
		}
		if err := requireKeeper(actor, token.UserID); err != nil {
			return err
		}
		revoked, err := tx.RevokeToken(ctx, id)
		if revoked {
			auditRevocation(tx, actor, token)
		}
		return err
	})
}

// RevokeTokens signs a person out everywhere in the organization, and ends their unused links.
func (s *Service) RevokeTokens(ctx context.Context, actor domain.Actor, userID uuid.UUID) error {
	if err := requireKeeper(actor, userID); err != nil {
		return err
	}
	return s.store.Write(ctx, actor.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		if _, err := tx.Member(ctx, actor.OrganizationID, userID); err != nil {
			return err
		}
		revoked, err := tx.RevokeTokens(ctx, userID)
		for _, token := range revoked {
			auditRevocation(tx, actor, token)
		}
		return err
	})
}

func auditRevocation(tx *storage.Tx, actor domain.Actor, token domain.Token) {
	tx.AuditPolicy(&actor.UserID, "token.revoked", "token", token.ID, token, nil)
}
