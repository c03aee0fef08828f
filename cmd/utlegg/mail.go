package main

import (
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/mail"
)

// mailFlags adds the flags that turn mail on. Call the result once they are parsed; it returns nil if mail is off.
func mailFlags(command *cobra.Command, publicURL *signin.PublicURL) func() (*mail.Settings, error) {
	flags := command.Flags()
	smtpURL := flags.String("smtp-url", "", "the mail server's `URL`, such as smtp://user:password@mail.example.org:587; needs --mail-from and --public-url")
	from := flags.String("mail-from", "", "the `ADDRESS` that mail is sent from, such as utlegg@example.org")
	return func() (*mail.Settings, error) { return mail.ParseSettings(*smtpURL, *from, *publicURL) }
}
