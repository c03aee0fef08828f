package signin

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
)

const (
	linkSessionLifetime   = 30 * 24 * time.Hour // long, because without mail only an admin can make the next link
	openIDSessionLifetime = 12 * time.Hour      // short, so that an account closed at the provider soon stops here too
)

func (s *Service) newSession(lifetime time.Duration, userAgent string) domain.Token {
	return domain.Token{Kind: domain.TokenSession, Client: DescribeClient(userAgent), ExpiresAt: new(s.store.Now().Add(lifetime))}
}

// StartSession uses up a console link, and returns the secret for the session's cookie, or invalid_link.
func (s *Service) StartSession(ctx context.Context, code, userAgent string) (string, error) {
	link, err := s.findLink(ctx, code, domain.TokenConsoleLink)
	if err != nil {
		return "", err
	}
	signedIn, err := s.redeem(ctx, link, s.newSession(linkSessionLifetime, userAgent), nil)
	return signedIn.Token, err
}

// SessionActor returns who a session acts for, in the role that they have now, or domain.ErrUnauthenticated.
func (s *Service) SessionActor(ctx context.Context, secret string) (domain.Actor, error) {
	session, err := access.Identify(ctx, s.store, secret, domain.TokenSession)
	return session.Actor, err
}

// SessionID returns the session's ID, so that it can be marked in a list of tokens.
func (s *Service) SessionID(ctx context.Context, secret string) (uuid.UUID, error) {
	session, err := access.Identify(ctx, s.store, secret, domain.TokenSession)
	return session.TokenID, err
}

// EndSession signs out. It is safe to repeat.
func (s *Service) EndSession(ctx context.Context, secret string) error {
	session, err := access.Identify(ctx, s.store, secret, domain.TokenSession)
	if domain.KindOf(err) == domain.Unauthenticated {
		return nil
	}
	if err != nil {
		return err
	}
	return access.New(s.store).SignOut(ctx, session)
}
