package mail

import (
	"cmp"
	"context"
	"errors"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/utlegg/utlegg/internal/loopback"
)

// smtpTimeout limits connecting, and then the sending of each mail.
const smtpTimeout = 20 * time.Second

// An smtpServer is where mail is handed over.
type smtpServer struct {
	host    string
	options []gomail.Option
	from    *netmail.Address
}

func parseSMTPURL(text string) (smtpServer, error) {
	errFormat := errors.New("it must look like smtp://user:password@host:587 or smtps://user:password@host:465; percent-encode the user and the password")
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return smtpServer{}, errFormat
	}
	isLocal, plainAsked, tlsAsked := loopback.Is(u.Hostname()), u.RawQuery == "tls=off", u.RawQuery == "tls=on"
	security, defaultPort := gomail.WithTLSPolicy(gomail.TLSMandatory), "587"
	switch {
	case u.RawQuery != "" && (!plainAsked && !tlsAsked || u.Scheme == "smtps"):
		return smtpServer{}, errors.New("the only options are ?tls=on and ?tls=off, for smtp://")
	case plainAsked && !isLocal && u.User != nil:
		return smtpServer{}, errors.New("a password is never sent to another machine without TLS")
	case u.Scheme == "smtps":
		security, defaultPort = gomail.WithSSL(), "465"
	case plainAsked || isLocal && !tlsAsked:
		security, defaultPort = gomail.WithTLSPolicy(gomail.NoTLS), "25"
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), defaultPort), 10, 16)
	if err != nil || port == 0 {
		return smtpServer{}, errFormat
	}
	options := []gomail.Option{security, gomail.WithPort(int(port)), gomail.WithTimeout(smtpTimeout)}
	if u.User != nil {
		password, _ := u.User.Password()
		options = append(options, gomail.WithUsername(u.User.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
	}
	return smtpServer{host: u.Hostname(), options: options}, nil
}

func parseSender(text string) (*netmail.Address, error) {
	from, err := netmail.ParseAddress(text)
	if err != nil {
		return nil, errors.New("it must look like utlegg@example.org or Utlegg <utlegg@example.org>")
	}
	return from, nil
}

// An smtpConnection sends one mail at a time.
type smtpConnection struct {
	*gomail.Client
	from *netmail.Address
}

func (s smtpServer) connect(ctx context.Context) (*smtpConnection, error) {
	client, err := gomail.NewClient(s.host, s.options...)
	if err != nil {
		return nil, err
	}
	if err := client.DialWithContext(ctx); err != nil {
		return nil, err
	}
	return &smtpConnection{client, s.from}, nil
}

// A sendFailure says why a mail was not accepted.
type sendFailure struct {
	reason string
	// refused is true if the server answered with an error. Otherwise the connection broke, and the mail may have arrived.
	refused bool
	// thisMailOnly is true if the server refused the recipient or the content, and may accept other mail.
	thisMailOnly bool
	permanent    bool
}

// send returns nil if the server accepted the mail.
func (c *smtpConnection) send(m message) *sendFailure {
	_, senderDomain, _ := strings.Cut(c.from.Address, "@")
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&netmail.Address{Name: cmp.Or(c.from.Name, m.senderName), Address: c.from.Address})
	msg.ToMailAddress(&m.to)
	msg.Subject(m.subject)
	msg.SetMessageIDWithValue(m.id.String() + "@" + senderDomain) // a mailbox can then drop a mail that was sent twice
	msg.SetGenHeader("Auto-Submitted", "auto-generated")          // stops out-of-office replies
	msg.SetGenHeader(gomail.HeaderContentLang, string(m.language))
	msg.SetBodyString(gomail.TypeTextPlain, m.body)

	err := c.Send(msg)
	if err == nil || msg.IsDelivered() {
		return nil
	}
	failure := &sendFailure{reason: err.Error()}
	if reply, ok := errors.AsType[*gomail.SendError](err); ok && reply.ErrorCode() != 0 {
		failure.reason, _, _ = strings.Cut(failure.reason, ", affected ")
		failure.refused = true
		failure.thisMailOnly = reply.Reason == gomail.ErrSMTPRcptTo || reply.Reason == gomail.ErrSMTPDataClose
		failure.permanent = failure.thisMailOnly && reply.ErrorCode() >= 500
	}
	return failure
}
