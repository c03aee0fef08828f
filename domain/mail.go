package domain

import (
	"time"

	"github.com/google/uuid"
)

// MailKind says what a mail is about.
type MailKind string

// The kinds of mail.
const (
	MailSignIn      MailKind = "sign_in"
	MailInvitation  MailKind = "invitation"
	MailBankAccount MailKind = "bank_account"
	MailQuestion    MailKind = "question"
	MailCut         MailKind = "cut"
	MailRejection   MailKind = "rejection"
	MailPayment     MailKind = "payment"
	MailConflict    MailKind = "conflict"
	MailDigest      MailKind = "digest"
)

// IsNotice reports whether a person can turn this kind of mail off.
func (k MailKind) IsNotice() bool {
	return k != MailSignIn && k != MailInvitation && k != MailBankAccount
}

// Delay returns how long a mail waits before it is sent. A notice waits, so that several events go in one mail,
// and so that nobody is told about something that was put right at once.
func (k MailKind) Delay() time.Duration {
	switch k {
	case MailQuestion, MailCut, MailRejection, MailPayment:
		return 5 * time.Minute
	case MailConflict:
		return time.Hour
	}
	return 0
}

// Lifetime returns how long a mail is worth sending.
func (k MailKind) Lifetime() time.Duration {
	switch k {
	case MailSignIn:
		return time.Hour
	case MailDigest:
		return 12 * time.Hour
	}
	return 72 * time.Hour
}

// MailStatus says how far a mail has come.
type MailStatus string

// The statuses of a mail.
const (
	MailWaiting MailStatus = "waiting"
	MailSent    MailStatus = "sent"
	MailSkipped MailStatus = "skipped" // there was nothing left to tell, or the person does not want it
	MailFailed  MailStatus = "failed"
)

// MailStatuses lists every status of a mail.
func MailStatuses() []MailStatus { return []MailStatus{MailWaiting, MailSent, MailSkipped, MailFailed} }

// A Mail is an entry in the mail outbox. It never contains the mail's text.
type Mail struct {
	ID        uuid.UUID  `json:"id" db:"id"`
	UserID    uuid.UUID  `json:"user_id" db:"user_id"`
	UserName  string     `json:"user_name" db:"user_name"`
	Email     string     `json:"email" db:"email"`
	Kind      MailKind   `json:"kind" db:"kind" enum:"sign_in,invitation,bank_account,question,cut,rejection,payment,conflict,digest"`
	Status    MailStatus `json:"status" db:"status" enum:"waiting,sent,skipped,failed"`
	Attempts  int        `json:"attempts" db:"attempts"`
	Error     *string    `json:"error" db:"error" doc:"Why the last attempt failed, in English."`
	CreatedAt time.Time  `json:"created_at" db:"created_at"`

	OrganizationID uuid.UUID   `json:"-" db:"organization_id"`
	Language       *Language   `json:"-" db:"language"`   // for a person who has not chosen one
	About          []uuid.UUID `json:"-" db:"-"`          // the claims or conflicts of a notice
	AmountNOK      Amount      `json:"-" db:"amount_nok"` // the sum of a payment
}

// Notice returns the kind of mail that tells a mentor how their claim stands, or "" if there is nothing to tell.
func (e *Expense) Notice() MailKind {
	switch a := e.Approval; {
	case a == nil || e.WithdrawnAt != nil || e.AutoApproved && a.Corrections == 0:
	case a.Status == ApprovalRequiresInfo:
		return MailQuestion
	case a.Status == ApprovalRejected:
		return MailRejection
	case a.ReimbursementAmount != nil && above(e.AmountNOK, a.ReimbursementAmount):
		return MailCut
	}
	return ""
}

// NeedsMentor reports whether the conflict is open, and is one that its sender can resolve.
// A change to a submitted claim is for the reviewer to act on.
func (c Conflict) NeedsMentor() bool { return c.Resolution == nil && c.Kind != ConflictLocked }

// MailPreferences are one person's choices about mail.
type MailPreferences struct {
	Language *Language `json:"language" db:"language" enum:"en,nb" doc:"Null until it is chosen. Mail is then in Bokmål."`
	Notices  bool      `json:"notices" db:"notices" doc:"False turns off notices and the daily digest."`
}

// A MailPreferencesInput is what changes in MailPreferences.
type MailPreferencesInput struct {
	Language Optional[string] `json:"language,omitzero" enum:"en,nb"`
	Notices  Optional[bool]   `json:"notices,omitzero"`
}

// Changed returns the preferences with the input applied, or an Invalid error.
func (p MailPreferences) Changed(in MailPreferencesInput) (MailPreferences, error) {
	r := &Reader{}
	if in.Language.Given {
		p.Language = r.Language("language", in.Language.Value)
	}
	r.setBool(&p.Notices, "notices", in.Notices)
	return p, r.Err()
}

// LanguageOr returns the chosen language, or else the fallback, or else Bokmål.
func (p MailPreferences) LanguageOr(fallback *Language) Language {
	switch {
	case p.Language != nil:
		return *p.Language
	case fallback != nil:
		return *fallback
	}
	return Norwegian
}

// Language reads an optional language.
func (r *Reader) Language(field, text string) *Language {
	if lang := ReadChoice(r, field, text, "invalid_choice", Norwegian, English); lang != "" {
		return &lang
	}
	return nil
}
