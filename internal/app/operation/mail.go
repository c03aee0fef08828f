package operation

import "github.com/utlegg/utlegg/domain"

// Invitations and mail.
const (
	CountInvitees         = domain.PermitReadAll
	Invite                = domain.PermitAdminister
	CreateLetters         = domain.PermitAdminister
	ListMail              = domain.PermitReadAll
	GetMailStatus         = domain.PermitReadAll
	RetryMail             = domain.PermitAdminister
	GetMailPreferences    = domain.PermitReadOwn
	UpdateMailPreferences = domain.PermitOwn
	// GetOthersMailPreferences lets GetMailPreferences reach another person.
	GetOthersMailPreferences = domain.PermitReadAll
	// UpdateOthersMailPreferences does the same for UpdateMailPreferences.
	UpdateOthersMailPreferences = domain.PermitAdminister
)
