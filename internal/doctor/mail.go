package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"

	"github.com/utlegg/utlegg/internal/app/mail"
)

// CheckMail tries the mail server without sending anything. It takes what mail.ParseSettings returned.
func CheckMail(ctx context.Context, settings *mail.Settings, invalid error) Finding {
	switch {
	case invalid != nil:
		return Mail.Report(Failed, invalid.Error()+".", "Correct the setting. The server does not start with it.")
	case settings == nil:
		return Mail.Report(Skipped, "Mail is off.", "Set --smtp-url and --mail-from, if you want to send invitations and sign-in codes.")
	}
	err := settings.Check(ctx)
	if err == nil {
		return Mail.Report(OK, "The mail server "+settings.Host()+" accepts the connection and the sender.", "")
	}
	advice := "Check the user and the password in --smtp-url, which must be percent-encoded, and that this user may send from --mail-from."
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		advice = "In --smtp-url, use the host name that is in the mail server's certificate."
	} else if _, unreachable := errors.AsType[net.Error](err); unreachable {
		advice = "Check the host and the port in --smtp-url: smtp:// for port 587, smtps:// for 465. Some hosting providers block these ports until you ask."
	}
	return Mail.Report(Failed, fmt.Sprintf("The mail server %s cannot be used: %v.", settings.Host(), err), advice)
}
