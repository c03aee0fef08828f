// Package mail has the use cases for invitations, the mail outbox and each person's choices about mail. It also sends the mail.
package mail

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

var errNotConfigured = domain.Refuse(domain.Conflicting, "mail_not_configured", "")

// organizationFeed names the organization's own feed, which has the audit chain for people and tokens.
var organizationFeed = []uuid.UUID{uuid.Nil}

// A Service runs the use cases on one store. Mail is off until Enable is called.
type Service struct {
	store    *storage.Store
	signIn   *signin.Service
	settings atomic.Pointer[Settings]
}

// New returns a service that uses the store.
func New(store *storage.Store, signIn *signin.Service) *Service {
	return &Service{store: store, signIn: signIn}
}

// Enabled reports whether this server queues and sends mail.
func (s *Service) Enabled() bool { return s.settings.Load() != nil }

// Settings say how mail is sent.
type Settings struct {
	server  smtpServer
	baseURL string
}

// ParseSettings reads the values of --smtp-url, --mail-from and --public-url. It returns nil if the first two are empty.
// Its errors never quote the URL, which may contain a password.
func ParseSettings(smtpURL, from string, publicURL signin.PublicURL) (*Settings, error) {
	switch {
	case smtpURL == "" && from == "":
		return nil, nil
	case smtpURL == "" || from == "":
		return nil, errors.New("--smtp-url and --mail-from must be given together")
	case publicURL.String() == "":
		return nil, errors.New("--smtp-url and --mail-from require --public-url, which starts every mailed link")
	}
	server, err := parseSMTPURL(smtpURL)
	if err != nil {
		return nil, fmt.Errorf("--smtp-url: %w", err)
	}
	server.from, err = parseSender(from)
	if err != nil {
		return nil, fmt.Errorf("--mail-from: %w", err)
	}
	return &Settings{server: server, baseURL: publicURL.String()}, nil
}

// OutboxStatus is the state of an organization's mail.
type OutboxStatus struct {
	Enabled bool `json:"enabled" doc:"False if this server sends no mail."`
	storage.MailCounts
}

// Status counts the organization's unsent mail, for an admin.
func (s *Service) Status(ctx context.Context, admin domain.Actor) (OutboxStatus, error) {
	db, err := s.store.For(admin, operation.GetMailStatus)
	if err != nil {
		return OutboxStatus{}, err
	}
	counts, err := db.MailCounts(ctx)
	return OutboxStatus{s.Enabled(), counts}, err
}

// List lists the organization's outbox, the newest first, for an admin. An empty status is any.
func (s *Service) List(ctx context.Context, admin domain.Actor, status string, page domain.PageRequest) (domain.Page[domain.Mail], error) {
	db, err := s.store.For(admin, operation.ListMail)
	if err != nil {
		return domain.Page[domain.Mail]{}, err
	}
	var in domain.Reader
	only := domain.ReadChoice(&in, "status", status, "invalid_choice", domain.MailStatuses()...)
	if in.Problems != nil {
		return domain.Page[domain.Mail]{}, in.Err()
	}
	return db.Mail(ctx, only, page)
}

// RetriedMail says how many mails were queued again.
type RetriedMail struct {
	Queued int `json:"queued"`
}

// Retry queues the organization's failed mail again, for an admin. It returns mail_not_configured if mail is off.
func (s *Service) Retry(ctx context.Context, admin domain.Actor) (retried RetriedMail, err error) {
	db, err := s.store.For(admin, operation.RetryMail)
	if err != nil {
		return retried, err
	}
	if !s.Enabled() {
		return retried, errNotConfigured
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		queued, err := tx.RetryMail(ctx)
		retried.Queued = int(queued)
		return err
	})
	return retried, err
}
