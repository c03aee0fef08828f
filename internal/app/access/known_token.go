package access

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// AddKnownToken lets a chosen secret act for a member. It has no route: it is for the demo, whose token is in the README.
func (s *Service) AddKnownToken(ctx context.Context, member domain.Actor, secret string) error {
	return s.store.Write(ctx, member.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		_, err := issueWith(ctx, tx, nil, domain.Token{UserID: member.UserID, Kind: domain.TokenAPI}, secret)
		return err
	})
}
