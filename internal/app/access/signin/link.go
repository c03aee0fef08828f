package signin

import (
	"context"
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
