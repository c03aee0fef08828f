package signin

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/operation"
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

// CreateLinks invites a member of the admin's organization. Base is the server's address, as PublicURL.Base returns it.
// It returns user_inactive for a member who is deactivated.
func (s *Service) CreateLinks(ctx context.Context, admin domain.Actor, userID uuid.UUID, base string) (links Links, err error) {
	db, err := s.store.For(admin, operation.CreateSignInLinks)
	if err != nil {
		return links, err
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		links, err = issueLinks(ctx, tx, &admin.UserID, userID, base)
		return err
	})
	return links, err
}

// CreateLinksAsOperator is CreateLinks for the command line. It checks no permission.
func (s *Service) CreateLinksAsOperator(ctx context.Context, organizationID, userID uuid.UUID, base string) (links Links, err error) {
	err = s.write(ctx, organizationID, func(tx *storage.Tx) error {
		links, err = issueLinks(ctx, tx, nil, userID, base)
		return err
	})
	return links, err
}

func issueLinks(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, userID uuid.UUID, base string) (Links, error) {
	user, err := tx.View().Member(ctx, userID)
	if err != nil {
		return Links{}, err
	}
	if !user.IsActive {
		return Links{}, domain.Refuse(domain.Invalid, "user_inactive/sign_in", "", user.Name)
	}
	links := Links{ExpiresAt: tx.Now.Add(linkLifetime)}
	code, err := access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenAppLink, ExpiresAt: &links.ExpiresAt})
	links.AppURL = appURL(base, code.Token)
	if err != nil || !user.Role.Can(operation.UseConsole) {
		return links, err
	}
	code, err = access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenConsoleLink, ExpiresAt: &links.ExpiresAt})
	links.ConsoleURL = new(base + "/console/sign-in/link?code=" + code.Token)
	return links, err
}

func appURL(base, code string) string { return base + "/app/#invite=" + code }

// SignedIn is a token for the app, and who it acts for.
type SignedIn struct {
	access.NewToken
	domain.Actor
}

// LinkActor returns who a console link is for, or invalid_link. It leaves the link unused, because mail scanners open links too.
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

// redeem exchanges a link for a token. Of several calls at once, only one succeeds.
func (s *Service) redeem(ctx context.Context, code string, kind domain.TokenKind, token domain.Token, deviceID *uuid.UUID) (SignedIn, error) {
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
		signedIn.NewToken, err = issueForLink(ctx, tx, link, token, deviceID)
		return err
	})
	return signedIn, err
}

func issueForLink(ctx context.Context, tx *storage.Tx, link storage.Bearer, token domain.Token, deviceID *uuid.UUID) (access.NewToken, error) {
	token.UserID = link.UserID
	issued, err := access.Issue(ctx, tx, &link.UserID, token)
	if err != nil || deviceID == nil {
		return issued, err
	}
	return issued, tx.SetTokenDevice(ctx, issued.ID, link.TokenID, *deviceID)
}
