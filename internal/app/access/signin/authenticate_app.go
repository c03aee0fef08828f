package signin

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/storage"
)

// repeatWindow is how long after a link's first use the same device may use it again.
const repeatWindow = 15 * time.Minute

// SignInApp exchanges an app link's code for a token. Anyone may call it. It returns invalid_link if the link is used, expired or unknown.
//
// The reply can get lost. So a caller that names its device may repeat the call for 15 minutes: it gets a new
// token, and the earlier one ends. If someone has revoked the earlier token meanwhile, the repeat is refused.
func (s *Service) SignInApp(ctx context.Context, code, userAgent string, deviceID *uuid.UUID) (SignedIn, error) {
	link, err := s.findLink(ctx, code, domain.TokenAppLink)
	if deviceID != nil && errors.Is(err, errInvalidLink) {
		link, err = access.FindUsedAppLink(ctx, s.store, strings.TrimSpace(code), s.store.Now().Add(-repeatWindow))
	}
	if domain.KindOf(err) == domain.NotFound {
		err = errInvalidLink
	}
	if err != nil {
		return SignedIn{}, err
	}
	return s.signInApp(ctx, link, userAgent, deviceID)
}

// signInApp takes a link that is unused, or was used within repeatWindow.
func (s *Service) signInApp(ctx context.Context, link storage.Bearer, userAgent string, deviceID *uuid.UUID) (SignedIn, error) {
	token := domain.Token{Kind: domain.TokenApp, Client: DescribeClient(userAgent)}
	signedIn, err := s.redeem(ctx, link, token, deviceID)
	if deviceID == nil || !errors.Is(err, errInvalidLink) {
		return signedIn, err
	}
	signedIn, err = s.repeatSignIn(ctx, link, token, *deviceID)
	if domain.KindOf(err) == domain.NotFound {
		err = errInvalidLink
	}
	return signedIn, err
}

func (s *Service) repeatSignIn(ctx context.Context, link storage.Bearer, token domain.Token, deviceID uuid.UUID) (SignedIn, error) {
	signedIn := SignedIn{Actor: link.Actor}
	err := s.store.Write(ctx, link.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		earlier, err := tx.RevokeDeviceToken(ctx, link, deviceID)
		if err != nil {
			return err
		}
		access.AuditRevocation(tx, link.Actor, earlier)
		signedIn.NewToken, err = issueForLink(ctx, tx, link, token, &deviceID)
		return err
	})
	return signedIn, err
}
