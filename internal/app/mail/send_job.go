package mail

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
)

const (
	// lease is how long a mail is left to the server that took it. It is much longer than smtpTimeout.
	lease = 5 * time.Minute
	// maxMailsPerConnection is a limit that mail providers often have.
	maxMailsPerConnection = 100
	maxErrorChars         = 500
	digestHour            = 7
)

var errMailOff = errors.New("mail is off; give --smtp-url, --mail-from and --public-url")

// Enable turns mail on. Nil settings leave it off.
func (s *Service) Enable(settings *Settings) {
	if settings != nil {
		s.settings.Store(settings)
		s.store.EnableMail()
	}
}

// Counts say what one run of Send did.
type Counts struct{ Sent, Postponed, Failed int }

// Send sends the mail that is due. Several servers may call it at once. A mail that cannot be sent is counted, and is not an error.
// It returns an error if mail is off, if the mail server cannot be used, or if the database fails.
func (s *Service) Send(ctx context.Context) (Counts, error) {
	settings := s.settings.Load()
	if settings == nil {
		return Counts{}, errMailOff
	}
	expired, err := s.store.ExpireMail(ctx)
	run := sendRun{Service: s, Settings: settings, counts: Counts{Failed: int(expired)}}
	defer run.disconnect()
	for more := err == nil; more; {
		more, err = run.sendNext(ctx)
	}
	return run.counts, err
}

// A sendRun is one call of Send.
type sendRun struct {
	*Service
	*Settings
	connection        *smtpConnection // nil until a mail needs it
	mailsOnConnection int
	counts            Counts
}

func (r *sendRun) disconnect() {
	if r.connection != nil {
		_ = r.connection.Close() // each mail has had its answer
	}
	r.connection, r.mailsOnConnection = nil, 0
}

// sendNext handles one mail, and reports whether the run should continue.
func (r *sendRun) sendNext(ctx context.Context) (more bool, err error) {
	mail, err := r.store.TakeMail(ctx, lease)
	if domain.KindOf(err) == domain.NotFound {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	content, err := r.gather(ctx, &mail, r.baseURL)
	if err != nil {
		return false, err
	}
	if content == nil {
		mail.Status = domain.MailSkipped
		err = r.store.FinishMail(ctx, mail)
		return err == nil, err
	}
	if err := r.connect(ctx); err != nil {
		return false, r.postponeAll(ctx, mail, err)
	}
	return r.deliver(ctx, mail, content)
}

func (r *sendRun) connect(ctx context.Context) (err error) {
	if r.mailsOnConnection == maxMailsPerConnection {
		r.disconnect()
	}
	if r.connection == nil {
		r.connection, err = r.server.connect(ctx)
	}
	r.mailsOnConnection++
	return err
}

// postponeAll shows the cause on all mail that is due, and returns it.
func (r *sendRun) postponeAll(ctx context.Context, taken domain.Mail, cause error) error {
	cause = fmt.Errorf("the mail server cannot be used: %w", cause)
	taken.Status, taken.Error = domain.MailWaiting, storableError(cause.Error())
	if err := r.store.FinishMail(ctx, taken); err != nil {
		return err
	}
	others, err := r.store.PostponeDueMail(ctx, *taken.Error)
	r.counts.Postponed += 1 + int(others)
	return errors.Join(cause, err)
}

// deliver makes the links last, so that a mail server that is down leaves no unused links behind.
func (r *sendRun) deliver(ctx context.Context, mail domain.Mail, content *content) (more bool, err error) {
	if content.needsLinks {
		links, err := r.signIn.IssueForMail(ctx, mail, r.baseURL)
		if err != nil {
			return false, err
		}
		content.Links = &links
	}
	message, err := content.render(mail)
	if err != nil {
		return false, err
	}
	failure := r.connection.send(message)

	// The result must be stored also when the server is stopping, or the mail would be sent again.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), smtpTimeout)
	defer cancel()
	switch {
	case failure == nil:
		mail.Status = domain.MailSent
		r.counts.Sent++
	case failure.permanent:
		mail.Status, mail.Error = domain.MailFailed, storableError(failure.reason)
		r.counts.Failed++
	default:
		mail.Status, mail.Error = domain.MailWaiting, storableError(failure.reason)
		r.counts.Postponed++
	}
	err = r.store.FinishMail(ctx, mail)
	if err == nil && failure != nil && failure.refused && content.Links != nil {
		err = r.signIn.RevokeUnsent(ctx, mail.OrganizationID, *content.Links)
	}
	return err == nil && (failure == nil || failure.thisMailOnly), err
}

// storableError hides any link, because a spam filter may quote the mail in its answer.
func storableError(text string) *string {
	return new(domain.Excerpt(string(access.RedactSecrets([]byte(text))), maxErrorChars))
}

// QueueDigests queues today's digest for each coordinator whose organization has passed 07:00, and returns how many were new.
func (s *Service) QueueDigests(ctx context.Context) (queued int, err error) {
	if !s.Enabled() {
		return 0, errMailOff
	}
	names, err := s.store.TimeZones(ctx)
	if err != nil {
		return 0, err
	}
	for _, name := range names {
		zone, err := time.LoadLocation(name)
		if err != nil {
			return queued, err
		}
		now := s.store.Now().In(zone)
		if now.Hour() < digestHour {
			continue
		}
		added, err := s.store.QueueDigests(ctx, name, time.Date(now.Year(), now.Month(), now.Day(), digestHour, 0, 0, 0, zone))
		if err != nil {
			return queued, err
		}
		queued += int(added)
	}
	return queued, nil
}
