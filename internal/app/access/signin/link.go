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

const (
	// linkLifetime lets a volunteer who reads their mail once a week find it in time.
	linkLifetime = 7 * 24 * time.Hour
	// letterLifetime allows for printing and the post.
	letterLifetime = 30 * 24 * time.Hour
)

var errInvalidLink = domain.Refuse(domain.Unauthenticated, "invalid_link", "")

// Links are shown once. Each has a code of its own, which works once.
type Links struct {
	AppURL     string    `json:"app_url"`
	ConsoleURL *string   `json:"console_url" doc:"Null for a peer mentor."`
	ExpiresAt  time.Time `json:"expires_at"`

	ids []uuid.UUID // of the links' tokens
}

// CreateLinks invites a member of the admin's organization. Base is the server's address, as PublicURL.Base returns it.
// It returns user_inactive for a member who is deactivated.
func (s *Service) CreateLinks(ctx context.Context, admin domain.Actor, userID uuid.UUID, base string) (links Links, err error) {
	db, err := s.store.For(admin, operation.CreateSignInLinks)
	if err != nil {
		return links, err
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		links, err = issueLinks(ctx, tx, &admin.UserID, userID, base, linkLifetime)
		return err
	})
	return links, err
}

// CreateLinksAsOperator is CreateLinks for the command line. It checks no permission.
func (s *Service) CreateLinksAsOperator(ctx context.Context, organizationID, userID uuid.UUID, base string) (links Links, err error) {
	err = s.write(ctx, organizationID, func(tx *storage.Tx) error {
		links, err = issueLinks(ctx, tx, nil, userID, base, linkLifetime)
		return err
	})
	return links, err
}

// IssueForLetter makes links that last long enough to be sent by post. The transaction must have locked the organization's feed.
func IssueForLetter(ctx context.Context, tx *storage.Tx, admin domain.Actor, userID uuid.UUID, base string) (Links, error) {
	return issueLinks(ctx, tx, &admin.UserID, userID, base, letterLifetime)
}

func issueLinks(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, userID uuid.UUID, base string, lifetime time.Duration) (Links, error) {
	user, err := tx.View().Member(ctx, userID)
	if err != nil {
		return Links{}, err
	}
	if !user.IsActive {
		return Links{}, domain.Refuse(domain.Invalid, "user_inactive/sign_in", "", user.Name)
	}
	links := Links{ExpiresAt: tx.Now.Add(lifetime)}
	code, err := access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenAppLink, ExpiresAt: &links.ExpiresAt})
	links.AppURL, links.ids = appURL(base, code.Token), append(links.ids, code.ID)
	if err != nil || !user.Role.Can(operation.UseConsole) {
		return links, err
	}
	code, err = access.Issue(ctx, tx, actorID, domain.Token{UserID: userID, Kind: domain.TokenConsoleLink, ExpiresAt: &links.ExpiresAt})
	links.ConsoleURL, links.ids = new(base+"/console/sign-in/link?code="+code.Token), append(links.ids, code.ID)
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
func (s *Service) redeem(ctx context.Context, link storage.Bearer, token domain.Token, deviceID *uuid.UUID) (SignedIn, error) {
	signedIn := SignedIn{Actor: link.Actor}
	err := s.write(ctx, link.OrganizationID, func(tx *storage.Tx) error {
		unused, err := tx.RevokeToken(ctx, link.TokenID)
		if err != nil {
			return err
		}
		if !unused {
			return errInvalidLink
		}
		tx.AuditPolicy(&link.UserID, "token.redeemed", "token", link.TokenID, nil, map[string]any{"user_id": link.UserID, "kind": link.Kind})
		signedIn.NewToken, err = issueForLink(ctx, tx, link, token, deviceID)
		return err
	})
	return signedIn, err
}

func issueForLink(ctx context.Context, tx *storage.Tx, link storage.Bearer, token domain.Token, deviceID *uuid.UUID) (access.NewToken, error) {
	if err := checkMailedLink(ctx, tx, link); err != nil {
		return access.NewToken{}, err
	}
	token.UserID = link.UserID
	issued, err := access.Issue(ctx, tx, &link.UserID, token)
	if err != nil || deviceID == nil {
		return issued, err
	}
	return issued, tx.SetTokenDevice(ctx, issued.ID, link.TokenID, *deviceID)
}
