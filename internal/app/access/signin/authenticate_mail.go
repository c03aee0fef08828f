package signin

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const (
	// requestedLinkLifetime is short, because the short code can be guessed.
	requestedLinkLifetime = 30 * time.Minute
	shortCodeValues       = 100_000_000
	maxWrongGuesses       = 5
	// minAnswerTime is longer than the database needs, so the time of an answer does not show whether an address is known.
	minAnswerTime = 150 * time.Millisecond
)

var (
	requestLimits  = storage.SignInMailLimits{PerHour: 5, PerDay: 10, People: 5}
	errInvalidCode = domain.Refuse(domain.Unauthenticated, "invalid_code", "code")
)

// RequestMail queues a mail with a link and a short code for each active member who has the address. Anyone may call it.
// It gives no sign of whether the address is valid, known or over its limit. The language is for a person who has not chosen one.
func (s *Service) RequestMail(ctx context.Context, email string, lang domain.Language) error {
	if !s.store.MailEnabled() {
		return nil
	}
	defer waitUntil(time.Now().Add(minAnswerTime))
	address := new(domain.Reader).Email("email", email)
	if address == "" {
		return nil
	}
	return s.store.QueueSignInMail(ctx, address, lang, requestLimits)
}

func waitUntil(end time.Time) { time.Sleep(time.Until(end)) }

// MailedLinks are the secrets in one mail.
type MailedLinks struct {
	Links
	ShortCode string // empty in an invitation
}

// IssueForMail makes the links for an invitation or, with a short code, for a sign-in mail. It checks no permission.
// They work only while the member has this address, and may sign in by mail.
func (s *Service) IssueForMail(ctx context.Context, mail domain.Mail, base string) (mailed MailedLinks, err error) {
	lifetime, codeHash := linkLifetime, []byte(nil)
	if mail.Kind == domain.MailSignIn {
		number, err := rand.Int(rand.Reader, big.NewInt(shortCodeValues))
		if err != nil {
			return mailed, err
		}
		digits := fmt.Sprintf("%08d", number)
		mailed.ShortCode = digits[:4] + " " + digits[4:]
		lifetime, codeHash = requestedLinkLifetime, hashShortCode(mail.Email, digits)
	}
	err = s.store.Write(ctx, mail.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		mailed.Links, err = issueLinks(ctx, tx, nil, mail.UserID, base, lifetime)
		if err != nil {
			return err
		}
		for _, id := range mailed.ids {
			if err := tx.MarkLinkMailed(ctx, id, mail.Email, codeHash); err != nil {
				return err
			}
		}
		return nil
	})
	return mailed, err
}

// RevokeUnsent ends the links of a mail that the mail server refused. It checks no permission.
func (s *Service) RevokeUnsent(ctx context.Context, organizationID uuid.UUID, mailed MailedLinks) error {
	return s.store.Write(ctx, organizationID, organizationFeed, func(tx *storage.Tx) error {
		for _, id := range mailed.ids {
			token, err := tx.Token(ctx, id)
			if err != nil {
				return err
			}
			if _, err := tx.RevokeToken(ctx, id); err != nil {
				return err
			}
			tx.AuditPolicy(nil, "token.revoked", "token", id, token, nil)
		}
		return nil
	})
}

// hashShortCode ignores the spaces and hyphens that people type between digits.
func hashShortCode(email, code string) []byte {
	digits := strings.FieldsFunc(code, func(r rune) bool { return unicode.IsSpace(r) || r == '-' })
	hash := sha256.Sum256([]byte(email + " " + strings.Join(digits, "")))
	return hash[:]
}

// checkMailedLink returns invalid_link if the link was mailed, and that mailbox no longer proves who the member is.
// It returns sign_in_paused for a mailed link while the operator has paused signing in.
func checkMailedLink(ctx context.Context, tx *storage.Tx, link storage.Bearer) error {
	email, err := tx.LinkMailedTo(ctx, link.TokenID)
	if err != nil || email == "" {
		return err
	}
	if err := tx.RefuseWhileSignInIsPaused(ctx); err != nil {
		return err
	}
	recipient, err := tx.View().Recipient(ctx, link.UserID)
	if err == nil && (recipient.Email != email || !recipient.MaySignInByMail()) {
		return errInvalidLink
	}
	return err
}

// findByShortCode counts one guess, and returns the link or invalid_code.
func (s *Service) findByShortCode(ctx context.Context, email, code string, kind domain.TokenKind) (storage.Bearer, error) {
	defer waitUntil(time.Now().Add(minAnswerTime))
	address := new(domain.Reader).Email("email", email)
	link, err := s.store.GuessShortCode(ctx, storage.ShortCodeGuess{
		Email: address, Hash: hashShortCode(address, code), Kind: kind, MaxGuesses: maxWrongGuesses, UsedSince: s.store.Now().Add(-repeatWindow),
	})
	if domain.KindOf(err) == domain.NotFound {
		err = errInvalidCode
	}
	return link, err
}

func asInvalidCode(err error) error {
	if errors.Is(err, errInvalidLink) {
		return errInvalidCode
	}
	return err
}

// SignInAppWithCode is SignInApp for an address and the short code that was mailed to it. It returns invalid_code for every refusal of the code.
func (s *Service) SignInAppWithCode(ctx context.Context, email, code, userAgent string, deviceID *uuid.UUID) (SignedIn, error) {
	link, err := s.findByShortCode(ctx, email, code, domain.TokenAppLink)
	if err != nil {
		return SignedIn{}, err
	}
	signedIn, err := s.signInApp(ctx, link, userAgent, deviceID)
	return signedIn, asInvalidCode(err)
}

// A ConsoleCode is a short code that has been checked.
type ConsoleCode struct{ link storage.Bearer }

// Actor returns who the code is for.
func (c ConsoleCode) Actor() domain.Actor { return c.link.Actor }

// CheckConsoleCode counts one guess at a short code for the console. It returns invalid_code if the guess is wrong.
func (s *Service) CheckConsoleCode(ctx context.Context, email, code string) (ConsoleCode, error) {
	link, err := s.findByShortCode(ctx, email, code, domain.TokenConsoleLink)
	return ConsoleCode{link}, err
}

// StartSessionWithCode is StartSession for a short code. It returns invalid_code if the code is used.
func (s *Service) StartSessionWithCode(ctx context.Context, code ConsoleCode, userAgent string) (string, error) {
	signedIn, err := s.redeem(ctx, code.link, s.newSession(linkSessionLifetime, userAgent), nil)
	return signedIn.Token, asInvalidCode(err)
}
