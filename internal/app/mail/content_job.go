package mail

import (
	"context"
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// maxListedClaims is how many claims one mail lists.
const maxListedClaims = 20

// content is all that a template can show. It has no description, route or reviewer's reason, because those may be about someone's health.
type content struct {
	Name, Organization string
	BaseURL            string
	IsNotice           bool

	Links     *signin.MailedLinks // nil if the person may not sign in by mail
	Pinned    bool
	Claims    []listedClaim
	HasMore   bool // than the claims that are listed
	AmountNOK domain.Amount
	Conflicts int
	Backlogs  []domain.Backlog

	language   domain.Language
	needsLinks bool
}

type listedClaim struct {
	Day                     domain.Day
	Type                    string
	ClaimedNOK, ApprovedNOK *domain.Amount
}

// gather reads what the mail must say now, and sets its address. It returns nil if there is nothing to send.
func (s *Service) gather(ctx context.Context, mail *domain.Mail, baseURL string) (*content, error) {
	db := s.store.ViewOrganization(mail.OrganizationID)
	user, err := db.Member(ctx, mail.UserID)
	if err != nil {
		return nil, err
	}
	recipient, err := db.Recipient(ctx, mail.UserID)
	if err != nil || !isWanted(*mail, user, recipient) {
		return nil, err
	}
	if mail.Kind != domain.MailBankAccount { // whoever changed the account may have changed the address too
		mail.Email = recipient.Email
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	c := &content{
		Name: oneLine(user.Name), Organization: oneLine(catalog.Organization.Name), BaseURL: baseURL, IsNotice: mail.Kind.IsNotice(),
		Pinned: recipient.Pinned, AmountNOK: mail.AmountNOK, language: recipient.LanguageOr(mail.Language),
	}
	hasNews := true
	switch mail.Kind {
	case domain.MailSignIn, domain.MailInvitation:
		c.needsLinks = recipient.MaySignInByMail()
	case domain.MailQuestion, domain.MailCut, domain.MailRejection:
		hasNews, err = c.addClaims(ctx, db, catalog, *mail)
	case domain.MailPayment:
		hasNews = mail.AmountNOK.IsPositive()
	case domain.MailConflict:
		hasNews, err = hasOpenConflict(ctx, db, *mail)
	case domain.MailDigest:
		hasNews, err = s.addDigest(ctx, c, user)
	}
	if err != nil || !hasNews {
		return nil, err
	}
	return c, nil
}

func isWanted(mail domain.Mail, user domain.User, recipient storage.Recipient) bool {
	switch {
	case mail.Kind == domain.MailBankAccount:
		return true
	case !user.IsActive || recipient.Email == "":
		return false
	case mail.Kind == domain.MailSignIn:
		return recipient.Email == mail.Email
	}
	return recipient.Notices || !mail.Kind.IsNotice()
}

// addClaims leaves out a claim that has moved on, such as one whose question is answered.
func (c *content) addClaims(ctx context.Context, db storage.View, catalog *domain.Catalog, mail domain.Mail) (hasNews bool, err error) {
	claims, err := db.ExpensesByID(ctx, mail.About...)
	if err != nil {
		return false, err
	}
	claims = slices.DeleteFunc(claims, func(e *domain.Expense) bool { return e.Notice() != mail.Kind })
	slices.SortFunc(claims, func(a, b *domain.Expense) int { return a.ExpenseDate.Compare(*b.ExpenseDate) })
	for _, e := range claims[:min(len(claims), maxListedClaims)] {
		c.Claims = append(c.Claims, listedClaim{e.Day(), oneLine(catalog.Type(e.ExpenseTypeID).Name), e.AmountNOK, e.Approval.ReimbursementAmount})
	}
	c.HasMore = len(claims) > maxListedClaims
	return len(claims) > 0, nil
}

func hasOpenConflict(ctx context.Context, db storage.View, mail domain.Mail) (bool, error) {
	conflicts, err := db.ConflictsByID(ctx, mail.About)
	return slices.ContainsFunc(conflicts, domain.Conflict.NeedsMentor), err
}

// addDigest reads as the coordinator, so it counts only what is in their scope.
func (s *Service) addDigest(ctx context.Context, c *content, coordinator domain.User) (hasNews bool, err error) {
	db, err := s.store.For(coordinator.Actor(), operation.Decide)
	if domain.KindOf(err) == domain.Forbidden { // their role has changed
		return false, nil
	}
	if err != nil {
		return false, err
	}
	for _, queue := range []domain.Queue{domain.QueuePending, domain.QueueFlagged, domain.QueueUnlocked} {
		backlog, err := db.Backlog(ctx, queue)
		if err != nil {
			return false, err
		}
		if backlog.Claims > 0 {
			c.Backlogs = append(c.Backlogs, backlog)
		}
	}
	c.Conflicts, _, err = db.OpenConflicts(ctx)
	return len(c.Backlogs) > 0 || c.Conflicts > 0, err
}
