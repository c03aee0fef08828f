package mail

import (
	"context"
	"errors"
	netmail "net/mail"

	gomail "github.com/wneessen/go-mail"
)

// Host returns the mail server's name.
func (s *Settings) Host() string { return s.server.host }

// Check connects to the mail server, gives it the password, and asks whether it accepts the sender. It sends no mail.
func (s *Settings) Check(ctx context.Context) error {
	client, err := gomail.NewClient(s.server.host, s.server.options...)
	if err != nil {
		return err
	}
	connection, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	sender := netmail.Address{Address: s.server.from.Address}
	return errors.Join(connection.Mail(sender.String()), client.CloseWithSMTPClient(connection))
}
