package signin

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/storage"
)

// linkLifetime lets a volunteer who reads their mail once a week find it in time.
const linkLifetime = 7 * 24 * time.Hour

var errInvalidLink = domain.Refuse(domain.Unauthenticated, "invalid_link", "")

// Links are shown once. Each has a code of its own, which works once.
type Links struct {
	AppURL     string    `json:"app_url"`
	ConsoleURL *string   `json:"console_url" doc:"Null for a peer mentor."`
	ExpiresAt  time.Time `json:"expires_at"`
}

// CreateLinks invites a member of the admin's organization. Base is the server's address, as PublicURL gives it.
func (s *Service) CreateLinks(ctx context.Context, admin domain.Actor, userID uuid.UUID, base string) (Links, error) {
	if err := admin.Require(domain.PermitAdminister); err != nil {
		return Links{}, err
	}
	return s.createLinks(ctx, &admin.UserID, admin.OrganizationID, userID, base)
}

// CreateLinksAsOperator takes no actor, and has no route.
func (s *Service) CreateLinksAsOperator(ctx context.Context, organizationID, userID uuid.UUID, base string) (Links, error) {
	return s.createLinks(ctx, nil, organizationID, userID, base)
}

func (s *Service) createLinks(ctx context.Context, actorID *uuid.UUID, organizationID, userID uuid.UUID, base string) (links Links, err error) {
	err = s.write(ctx, organizationID, func(tx *storage.Tx) error {
		user, err := tx.Member(ctx, organizationID, userID)
		if err != nil {
			return err
		}
		if !user.IsActive {
			return domain.Refuse(domain.Invalid, "user_inactive/sign_in", "", user.Name)
		}
		links = Links{ExpiresAt: tx.Now.Add(linkLifetime)}
		code, err := access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenAppLink, ExpiresAt: &links.ExpiresAt})
		links.AppURL = appURL(base, code.Token)
		if err != nil || !user.Role.Can(domain.PermitSupport) {
			return err
		}
		code, err = access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenConsoleLink, ExpiresAt: &links.ExpiresAt})
		links.ConsoleURL = new(base + "/console/sign-in/link?code=" + code.Token)
		return err
	})
	return links, err
}

func appURL(base, code string) string { return base + "/app/#invite=" + code }

// SignedIn is a token for the app, and who it acts for.
type SignedIn struct {
	access.NewToken
	domain.Actor
}

// SignInApp uses up an app link.
func (s *Service) SignInApp(ctx context.Context, code, userAgent string) (SignedIn, error) {
	return s.redeem(ctx, code, domain.TokenAppLink, domain.Token{Kind: domain.TokenApp, Client: DescribeClient(userAgent)})
}

// LinkActor says who a console link is for, and leaves it unused: mail scanners open links too.
func (s *Service) LinkActor(ctx context.Context, code string) (domain.Actor, error) {
	link, err := s.findLink(ctx, code, domain.TokenConsoleLink)
	return link.Actor, err
}

func (s *Service) findLink(ctx context.Context, code string, kind domain.TokenKind) (storage.Bearer, error) {
	link, err := access.Identify(ctx, s.store, strings.TrimSpace(code), kind)
	if domain.KindOf(err) == domain.Unauthenticated {
		err = errInvalidLink
	}
	return link, err
}

// redeem exchanges a link for a token. Of several calls at once, one wins.
func (s *Service) redeem(ctx context.Context, code string, kind domain.TokenKind, token domain.Token) (SignedIn, error) {
	link, err := s.findLink(ctx, code, kind)
	if err != nil {
		return SignedIn{}, err
	}
	signedIn := SignedIn{Actor: link.Actor}
	err = s.write(ctx, link.OrganizationID, func(tx *storage.Tx) error {
		unused, err := tx.RevokeToken(ctx, link.TokenID)
		if err != nil {
			return err
		}
		if !unused {
			return errInvalidLink
		}
		tx.AuditPolicy(&link.UserID, "token.redeemed", "token", link.TokenID, nil, map[string]any{"user_id": link.UserID, "kind": kind})
		token.UserID = link.UserID
		signedIn.NewToken, err = access.Issue(ctx, tx, &link.UserID, token)
		return err
	})
	return signedIn, err
}
