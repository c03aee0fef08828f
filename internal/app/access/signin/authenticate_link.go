package signin

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/storage"
)

var errInvalidLink = domain.Refuse(domain.Unauthenticated, "invalid_link", "")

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
	err := s.store.Write(ctx, link.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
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
