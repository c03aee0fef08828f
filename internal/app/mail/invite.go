package mail

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// maxLetters is how many letters one request makes.
const maxLetters = 100

// Invitees says who to invite. Exactly one of the first three fields must be set.
type Invitees struct {
	UserID    string `json:"user_id,omitempty" format:"uuid" doc:"One person, also if they have signed in before."`
	ChapterID string `json:"chapter_id,omitempty" format:"uuid" doc:"Those who have not signed in, in this chapter and the chapters below it."`
	Everyone  bool   `json:"everyone,omitempty" doc:"Everyone who has not signed in."`
	Language  string `json:"language,omitempty" enum:"en,nb" doc:"For people who have not chosen a language. Bokmål by default."`
}

// read returns domain.ErrNotFound for a person or a chapter that the organization lacks.
func (who Invitees) read(ctx context.Context, db storage.View) (by storage.InviteeFilter, lang *domain.Language, err error) {
	var in domain.Reader
	by.UserID, lang = in.ID("user_id", who.UserID), in.Language("language", who.Language)
	by.ChapterID = in.ID("chapter_id", who.ChapterID)
	switch {
	case in.Problems != nil:
		err = in.Err()
	case by.UserID != nil && by.ChapterID == nil && !who.Everyone:
		err = requireActive(ctx, db, *by.UserID)
	case by.UserID == nil && by.ChapterID != nil && !who.Everyone:
		err = requireChapter(ctx, db, by.ChapterID)
	case by.UserID != nil || by.ChapterID != nil || !who.Everyone:
		err = domain.Refuse(domain.Invalid, "invitees_required", "")
	}
	return by, lang, err
}

func requireActive(ctx context.Context, db storage.View, userID uuid.UUID) error {
	user, err := db.Member(ctx, userID)
	if err == nil && !user.IsActive {
		return domain.Refuse(domain.Invalid, "user_inactive/sign_in", "", user.Name)
	}
	return err
}

func requireChapter(ctx context.Context, db storage.View, id *uuid.UUID) error {
	catalog, err := db.Catalog(ctx)
	if err == nil && catalog.Chapters.Find(id) == nil {
		return domain.ErrNotFound
	}
	return err
}

// Invited counts the people that an invitation was meant for.
type Invited struct {
	Mailed     int `json:"mailed" doc:"Mails that were queued."`
	NeedLetter int `json:"need_letter" doc:"People with no address, and staff whose address is shared. They got no mail."`
}

// Invite queues an invitation for each of the invitees who can be mailed, for an admin.
// It returns mail_not_configured if mail is off, and user_inactive for one person who is deactivated.
func (s *Service) Invite(ctx context.Context, admin domain.Actor, who Invitees) (invited Invited, err error) {
	db, err := s.store.For(admin, operation.Invite)
	if err != nil {
		return invited, err
	}
	by, lang, err := who.read(ctx, db.View)
	if err != nil {
		return invited, err
	}
	if !s.Enabled() {
		return invited, errNotConfigured
	}
	mailable, needLetter, err := db.InviteeIDs(ctx, by)
	if err != nil {
		return invited, err
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		for _, userID := range mailable {
			tx.QueueMail(domain.Mail{Kind: domain.MailInvitation, UserID: userID, Language: lang})
			tx.AuditPolicy(&admin.UserID, "user.invited", "user", userID, nil, nil)
		}
		return nil
	})
	return Invited{len(mailable), needLetter}, err
}

// NotSignedIn counts the active members who have not signed in.
type NotSignedIn struct {
	Mailable   int `json:"mailable"`
	NeedLetter int `json:"need_letter" doc:"People with no address, and staff whose address is shared."`
}

// Total counts them all.
func (n NotSignedIn) Total() int { return n.Mailable + n.NeedLetter }

// CountInvitees counts those who have not signed in, for an admin.
func (s *Service) CountInvitees(ctx context.Context, admin domain.Actor) (NotSignedIn, error) {
	db, err := s.store.For(admin, operation.CountInvitees)
	if err != nil {
		return NotSignedIn{}, err
	}
	mailable, needLetter, err := db.InviteeIDs(ctx, storage.InviteeFilter{})
	return NotSignedIn{len(mailable), needLetter}, err
}

// A Letter is what a printed invitation needs. Its links are shown only once.
type Letter struct {
	User     domain.User     `json:"user"`
	Language domain.Language `json:"language" enum:"en,nb"`
	signin.Links
}

// A LetterRequest says who gets a letter.
type LetterRequest struct {
	Invitees
	Cursor string `json:"cursor,omitempty" doc:"The next_cursor of the letters before."`
}

// CreateLetters makes links for up to 100 letters, by name, for an admin. Base is the server's address.
// While mail is on, a chapter or everyone means only those who cannot be mailed.
func (s *Service) CreateLetters(ctx context.Context, admin domain.Actor, request LetterRequest, base string) (letters domain.Page[Letter], err error) {
	db, err := s.store.For(admin, operation.CreateLetters)
	if err != nil {
		return letters, err
	}
	by, lang, err := request.read(ctx, db.View)
	if err != nil {
		return letters, err
	}
	if s.Enabled() && by.UserID == nil {
		by.NeedsLetter = new(true)
	}
	invitees, err := db.Invitees(ctx, by, domain.PageRequest{Cursor: request.Cursor, Limit: maxLetters})
	if err != nil {
		return letters, err
	}
	letters = domain.Page[Letter]{Items: make([]Letter, len(invitees.Items)), NextCursor: invitees.NextCursor}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		for i, invitee := range invitees.Items {
			user, err := tx.View().Member(ctx, invitee.UserID)
			if err != nil {
				return err
			}
			links, err := signin.IssueForLetter(ctx, tx, admin, user.ID, base)
			if err != nil {
				return err
			}
			letters.Items[i] = Letter{user, invitee.LanguageOr(lang), links}
		}
		return nil
	})
	return letters, err
}
