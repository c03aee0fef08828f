package mail

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Preferences are a person's choices about mail, and where it goes.
type Preferences struct {
	domain.MailPreferences
	SentTo *string `json:"sent_to" doc:"The person's address. Null if they have none, or if this server sends no mail."`
}

func (s *Service) preferencesOf(r storage.Recipient) Preferences {
	preferences := Preferences{MailPreferences: r.MailPreferences}
	if s.Enabled() && r.Email != "" {
		preferences.SentTo = &r.Email
	}
	return preferences
}

// Preferences returns the caller's own choices or, for an admin, anyone's. It returns domain.ErrNotFound for others.
func (s *Service) Preferences(ctx context.Context, actor domain.Actor, userID uuid.UUID) (Preferences, error) {
	db, err := s.store.For(actor, operation.GetMailPreferences)
	if err != nil {
		return Preferences{}, err
	}
	if userID != actor.UserID && !actor.Role.Can(operation.GetOthersMailPreferences) {
		return Preferences{}, domain.ErrNotFound
	}
	recipient, err := db.Recipient(ctx, userID)
	return s.preferencesOf(recipient), err
}

// UpdatePreferences changes the caller's own choices or, for an admin, anyone's. It returns domain.ErrNotFound for others.
func (s *Service) UpdatePreferences(ctx context.Context, actor domain.Actor, userID uuid.UUID, in domain.MailPreferencesInput) (Preferences, error) {
	db, err := s.store.For(actor, operation.UpdateMailPreferences)
	if err != nil {
		return Preferences{}, err
	}
	if userID != actor.UserID && !actor.Role.Can(operation.UpdateOthersMailPreferences) {
		return Preferences{}, domain.ErrNotFound
	}
	var recipient storage.Recipient
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		recipient, err = tx.View().Recipient(ctx, userID)
		if err != nil {
			return err
		}
		before := recipient.MailPreferences
		recipient.MailPreferences, err = before.Changed(in)
		if err != nil {
			return err
		}
		tx.AuditPolicy(&actor.UserID, "user.mail_preferences_updated", "user", userID, before, recipient.MailPreferences)
		return tx.SetMailPreferences(ctx, userID, recipient.MailPreferences)
	})
	return s.preferencesOf(recipient), err
}
