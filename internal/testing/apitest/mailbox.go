package apitest

import (
	"bytes"
	"crypto/tls"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"regexp"
	"strings"
	"sync"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/mail"
)

const smtpPassword = "p@ss/word"

// A Mailbox is a real SMTP server on loopback. It demands a password, and keeps what it accepts.
type Mailbox struct {
	// URL is the value for --smtp-url.
	URL    string
	server *Server

	mu       sync.Mutex
	received []Mail
	refusals map[string]int // an SMTP code by address; "" is for the sign-in
}

// A Mail is one message that a Mailbox accepted, decoded.
type Mail struct {
	To            string // from the envelope; several are joined by commas
	Header        netmail.Header
	Subject, Body string
}

// Mailbox starts an SMTP server, and turns this server's mail on.
func (s *Server) Mailbox() *Mailbox { return s.MailboxWithTLS(nil, false) }

// MailboxWithTLS is Mailbox for a server that has TLS: from the start if implicit is set, and otherwise after STARTTLS.
func (s *Server) MailboxWithTLS(config *tls.Config, implicit bool) *Mailbox {
	s.t.Helper()
	listener, err := new(net.ListenConfig).Listen(s.t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		s.t.Fatal(err)
	}
	box := &Mailbox{URL: "smtp://utlegg:p%40ss%2Fword@" + listener.Addr().String(), server: s, refusals: map[string]int{}}
	smtpServer := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &smtpSession{box: box}, nil }))
	smtpServer.AllowInsecureAuth, smtpServer.TLSConfig, smtpServer.ErrorLog = config == nil, config, log.New(io.Discard, "", 0)
	if implicit {
		listener, box.URL = tls.NewListener(listener, config), strings.Replace(box.URL, "smtp:", "smtps:", 1)
	} else if config != nil {
		box.URL += "?tls=on"
	}
	go func() { _ = smtpServer.Serve(listener) }() // it ends when it is closed
	s.t.Cleanup(func() { _, _ = smtpServer.Close(), listener.Close() })
	box.Connect(s)
	return box
}

// Connect makes a server send its mail to this mailbox.
func (b *Mailbox) Connect(s *Server) {
	s.t.Helper()
	var publicURL signin.PublicURL
	if err := publicURL.Set(s.URL); err != nil {
		s.t.Fatal(err)
	}
	settings, err := mail.ParseSettings(b.URL, "utlegg@example.org", publicURL)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Mail.Enable(settings)
}

// Refuse answers mail to an address with an SMTP code, or with 0 accepts it again. The empty address refuses every connection's password.
func (b *Mailbox) Refuse(address string, code int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refusals[address] = code
}

// Deliver runs the mail job, and returns what has arrived since the last call.
func (b *Mailbox) Deliver() []Mail {
	t := b.server.t
	t.Helper()
	if _, err := b.server.Jobs.Run(t.Context(), "mail"); err != nil {
		t.Fatalf("send mail: %v", err)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	received := b.received
	b.received = nil
	return received
}

// DeliverOne is Deliver, and ends the test unless exactly one mail arrives, for the address and with the texts in its subject or body.
func (b *Mailbox) DeliverOne(to string, texts ...string) Mail {
	t := b.server.t
	t.Helper()
	received := b.Deliver()
	if len(received) != 1 || received[0].To != to {
		t.Fatalf("want one mail to %s, got %d: %v", to, len(received), received)
	}
	for _, text := range texts {
		if !strings.Contains(received[0].Subject+"\n"+received[0].Body, text) {
			t.Fatalf("the mail lacks %q:\n%s\n%s", text, received[0].Subject, received[0].Body)
		}
	}
	return received[0]
}

// DeliverNone is Deliver, and ends the test if a mail arrives.
func (b *Mailbox) DeliverNone() {
	b.server.t.Helper()
	if received := b.Deliver(); len(received) > 0 {
		b.server.t.Fatalf("want no mail, got %v", received)
	}
}

// AppCode returns the code of the mail's link to the app, or "".
func (m Mail) AppCode() string { return m.find(`/app/#invite=(\w+)`) }

// ConsoleLink returns the mail's link to the console, as a path below /console, or "".
func (m Mail) ConsoleLink() string { return m.find(`/console(/sign-in/link\?code=\w+)`) }

// ShortCode returns the mail's short code, or "".
func (m Mail) ShortCode() string { return m.find(` (\d{4} \d{4})\n`) }

func (m Mail) find(pattern string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(m.Body); match != nil {
		return match[1]
	}
	return ""
}

func (b *Mailbox) refusal(address string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if code := b.refusals[address]; code != 0 {
		return &smtp.SMTPError{Code: code, Message: "refused by the mailbox"}
	}
	return nil
}

type smtpSession struct {
	box           *Mailbox
	authenticated bool
	to            []string
}

func (*smtpSession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *smtpSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, password string) error {
		if password != smtpPassword {
			return smtp.ErrAuthFailed
		}
		s.authenticated = true
		return s.box.refusal("")
	}), nil
}

func (s *smtpSession) Mail(string, *smtp.MailOptions) error {
	if !s.authenticated {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return s.box.refusal(to)
}

func (s *smtpSession) Data(from io.Reader) error {
	message, err := netmail.ReadMessage(from)
	if err != nil {
		return err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return err
	}
	s.box.mu.Lock()
	defer s.box.mu.Unlock()
	s.box.received = append(s.box.received, Mail{strings.Join(s.to, ","), message.Header, subject, string(bytes.ReplaceAll(body, []byte("\r\n"), []byte("\n")))})
	return nil
}

func (s *smtpSession) Reset() { s.to = nil }

func (*smtpSession) Logout() error { return nil }
