package signin

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
)

const (
	linkSessionLifetime   = 30 * 24 * time.Hour // long, since the next link takes an admin's help
	openIDSessionLifetime = 12 * time.Hour      // short, so that an account closed at the provider soon stops here too
)

func (s *Service) newSession(lifetime time.Duration, userAgent string) domain.Token {
	return domain.Token{Kind: domain.TokenSession, Client: DescribeClient(userAgent), ExpiresAt: new(s.store.Now().Add(lifetime))}
}

// StartSession uses up a console link, and gives the secret for the session's cookie.
func (s *Service) StartSession(ctx context.Context, code, userAgent string) (string, error) {
	signedIn, err := s.redeem(ctx, code, domain.TokenConsoleLink, s.newSession(linkSessionLifetime, userAgent))
	return signedIn.Token, err
}

// SessionActor finds who a session acts for, in the role that they have now.
func (s *Service) SessionActor(ctx context.Context, secret string) (domain.Actor, error) {
	session, err := access.Identify(ctx, s.store, secret, domain.TokenSession)
	return session.Actor, err
}

// SessionID tells a session from the others in a list of tokens.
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
	return access.New(s.store).RevokeToken(ctx, session.Actor, session.TokenID)
}
