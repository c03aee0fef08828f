package accounting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/internal/app/accounting/dynamics"
	"github.com/utlegg/utlegg/internal/app/accounting/webhook"
	"github.com/utlegg/utlegg/internal/app/accounting/xledger"
	"github.com/utlegg/utlegg/internal/loopback"
	"github.com/utlegg/utlegg/storage"
)

const xledgerURL = "https://www.xledger.net/graphql"

// SetDestination sets where an organization's vouchers go. Only the operator calls it, so its errors name command-line flags.
func (s *Service) SetDestination(ctx context.Context, d domain.Destination) (domain.Destination, error) {
	d.System = strings.ToLower(d.System)
	if d.System == domain.SystemXledger {
		d.URL = cmp.Or(d.URL, xledgerURL)
	}
	if err := s.check(d); err != nil {
		return d, err
	}
	err := s.store.WritePolicy(ctx, d.OrganizationID, func(tx *storage.Tx) error {
		before, err := tx.View().Destination(ctx)
		if err != nil {
			return err
		}
		// Admins read the audit trail, and only the operator may see the address.
		tx.AuditPolicy(nil, "destination.set", "organization", d.OrganizationID,
			map[string]string{"system": before.System}, map[string]string{"system": d.System})
		return tx.SetDestination(ctx, d)
	})
	if domain.KindOf(err) == domain.NotFound {
		err = fmt.Errorf("no organization has the ID %s", d.OrganizationID)
	}
	return d, err
}

// Resume ends the pause that a restore began, and reports whether there was one. Only the operator calls it.
func (s *Service) Resume(ctx context.Context) (bool, error) { return s.store.ResumeAccounting(ctx) }

var variableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

func (s *Service) check(d domain.Destination) error {
	if err := checkFlags(d); err != nil || d.System == domain.SystemFile {
		return err
	}
	if !variableName.MatchString(d.SecretEnv) || strings.HasPrefix(d.SecretEnv, "whsec_") {
		return errors.New("--secret-env takes the name of an environment variable, not the secret in it")
	}
	// A webhook's secret is never sent, so it may use plain HTTP on a private network.
	if err := checkAddress("--url", d.URL, d.System == domain.SystemWebhook); err != nil {
		return err
	}
	if d.System == domain.SystemDynamics {
		if err := checkAddress("--token-url", d.TokenURL, false); err != nil {
			return err
		}
	}
	// The secret need only be set where the servers run.
	_, err := s.adapter(d, s.Getenv(d.SecretEnv))
	return err
}

func checkFlags(d domain.Destination) error {
	switch d.System {
	case domain.SystemFile, domain.SystemXledger, domain.SystemDynamics, domain.SystemWebhook:
	default:
		return errors.New("--system must be xledger, dynamics, webhook or file")
	}
	connected, isDynamics := d.System != domain.SystemFile, d.System == domain.SystemDynamics
	for _, flag := range []struct {
		name                  string
		given, takes, mayOmit bool
	}{
		{"--url", d.URL != "", connected, false},
		{"--secret-env", d.SecretEnv != "", connected, false},
		{"--token-url", d.TokenURL != "", isDynamics, false},
		{"--client-id", d.ClientID != "", isDynamics, false},
		{"--job-level", d.JobLevel != nil, d.System == domain.SystemXledger, true},
	} {
		if flag.given && !flag.takes {
			return fmt.Errorf("--system %s takes no %s", d.System, flag.name)
		}
		if !flag.given && flag.takes && !flag.mayOmit {
			return fmt.Errorf("--system %s needs %s", d.System, flag.name)
		}
	}
	return nil
}

func checkAddress(flag, address string, allowHTTP bool) error {
	parsed, err := url.Parse(address)
	switch {
	case err != nil, parsed.Scheme != "https" && parsed.Scheme != "http", parsed.Hostname() == "":
		return fmt.Errorf("%s must be an address such as https://example.org/path", flag)
	case parsed.User != nil:
		return fmt.Errorf("%s cannot contain a user name or password, since it is stored", flag)
	case parsed.Scheme == "http" && !allowHTTP && !loopback.Is(parsed.Hostname()):
		return fmt.Errorf("%s must use https, since the secret is sent there", flag)
	}
	return nil
}

// connect returns the destination's adapter, with the secret read from the environment. With an error it also returns a system
// that postpones every voucher, so that admins see the cause.
func (s *Service) connect(d domain.Destination) (books.System, error) {
	secret := strings.TrimSpace(s.Getenv(d.SecretEnv))
	system, err := s.adapter(d, secret)
	if secret == "" {
		err = fmt.Errorf("%s: the environment variable %s is not set on the server", books.SecretProblem, d.SecretEnv)
	}
	if err != nil {
		return misconfigured{err}, err
	}
	return system, nil
}

func (s *Service) adapter(d domain.Destination, secret string) (books.System, error) {
	switch d.System {
	case domain.SystemXledger:
		return &xledger.Client{URL: d.URL, Token: secret, JobLevel: d.JobLevel, Now: s.store.Now, After: s.After}, nil
	case domain.SystemDynamics:
		return dynamics.New(d.URL, d.TokenURL, d.ClientID, secret)
	}
	return webhook.New(d.URL, secret)
}

// misconfigured is a destination that cannot be called.
type misconfigured struct{ cause error }

func (misconfigured) Limits() books.Limits {
	return books.Limits{BatchVouchers: 100, BatchTimeout: time.Second}
}

func (u misconfigured) Send(_ context.Context, vouchers []domain.Voucher) books.Outcomes {
	outcomes := books.Outcomes{}
	outcomes.Set(vouchers, books.Outcome{Result: books.RetryAfter, Reason: u.cause.Error()})
	return outcomes
}
