package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/mail"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/certificate"
	"github.com/utlegg/utlegg/storage"
)

const (
	httpsAddress, httpAddress = ":443", ":80"
	noAddress                 = "off"
)

// httpsSettings has the flags that make the server serve HTTPS itself.
type httpsSettings struct {
	public            *publicAddress
	order             certificate.Order
	certFile, keyFile string
	redirectAddress   string
	files             *certificate.Files
}

func httpsFlags(command *cobra.Command, public *publicAddress) *httpsSettings {
	h, flags := &httpsSettings{public: public}, command.Flags()
	flags.StringVar(&h.order.Directory, "acme-directory", "", "the `URL` of another certificate authority than Let's Encrypt, for --domain")
	flags.StringVar(&h.order.Email, "acme-email", "", "an `ADDRESS` at which the certificate authority can reach you, for --domain")
	flags.StringVar(&h.certFile, "tls-cert", "", "serve HTTPS with the certificate chain in this PEM `FILE`; a renewed file needs no restart")
	flags.StringVar(&h.keyFile, "tls-key", "", "the PEM `FILE` with the private key of --tls-cert")
	flags.StringVar(&h.redirectAddress, "http-listen", "", "an `ADDRESS` that redirects HTTP to HTTPS, or off; with --domain it is "+httpAddress)
	return h
}

func (h *httpsSettings) enabled() bool { return h.public.domain != "" || h.certFile != "" }

func (h *httpsSettings) scheme() string {
	if h.enabled() {
		return "https://"
	}
	return "http://"
}

// prepare checks the flags and reads the files, so that a mistake is found before the database is started.
func (h *httpsSettings) prepare(logger *slog.Logger) (err error) {
	if err := h.checkCombination(); err != nil {
		return err
	}
	if h.certFile != "" {
		h.files, err = certificate.OpenFiles(h.certFile, h.keyFile, logger)
		return err
	}
	if h.public.domain == "" {
		return nil
	}
	h.order.Domain, h.order.Directory = h.public.domain.String(), cmp.Or(h.order.Directory, certificate.DefaultDirectory)
	h.redirectAddress = cmp.Or(h.redirectAddress, httpAddress)
	if directory, err := url.Parse(h.order.Directory); err != nil || directory.Scheme != "https" || directory.Host == "" {
		return errors.New("--acme-directory must be an https URL")
	}
	if contact, err := mail.ParseAddress(h.order.Email); h.order.Email != "" && (err != nil || contact.Address != h.order.Email) {
		return errors.New("--acme-email must look like drift@example.org")
	}
	return nil
}

func (h *httpsSettings) checkCombination() error {
	publicURL := h.public.url.String()
	switch {
	case h.public.domain != "" && h.certFile+h.keyFile != "":
		return errors.New("--domain gets a certificate by itself; with --tls-cert and --tls-key, give --public-url instead")
	case (h.certFile == "") != (h.keyFile == ""):
		return errors.New("--tls-cert and --tls-key must be given together")
	case h.public.domain == "" && h.order.Directory+h.order.Email != "":
		return errors.New("--acme-directory and --acme-email need --domain")
	case h.enabled() && strings.HasPrefix(publicURL, "http:"):
		return errors.New("--public-url must start with https:// when the server has a certificate")
	case h.redirects() && (!h.enabled() || publicURL == ""):
		return errors.New("--http-listen redirects to HTTPS, so it needs --domain, or --tls-cert with --public-url")
	}
	return nil
}

func (h *httpsSettings) redirects() bool {
	return h.redirectAddress != "" && h.redirectAddress != noAddress
}

// start gives the options their certificate, and serves the redirect until stop is called. Without HTTPS it does nothing.
func (h *httpsSettings) start(ctx context.Context, store *storage.Store, options *server.Options) (stop func(), err error) {
	redirect := server.RedirectToHTTPS(h.public.url.String())
	var automatic *certificate.Automatic
	switch {
	case h.files != nil:
		options.TLS = h.files.TLSConfig()
		options.Metrics.WatchCertificate(h.files.Expiry)
	case h.enabled():
		automatic = certificate.NewAutomatic(h.order, store.ACMECache(h.order.Directory), options.Logger)
		options.TLS = automatic.TLSConfig()
		options.Metrics.WatchCertificate(automatic.Expiry)
	}
	stopRedirect := func() {}
	if h.redirects() {
		listener, err := listen(ctx, "--http-listen", h.redirectAddress)
		if err != nil {
			return nil, fmt.Errorf("%w, or give it the value %s", err, noAddress)
		}
		if automatic != nil {
			redirect = automatic.AnswerChallenges(redirect)
		}
		stopRedirect = server.ServeInBackground(listener, redirect, options.Logger)
		options.Logger.Info("redirecting to HTTPS", "url", "http://"+listener.Addr().String())
	}
	if automatic == nil {
		return stopRedirect, nil
	}
	stopOrdering := automatic.Start(ctx)
	return func() { stopOrdering(); stopRedirect() }, nil
}
