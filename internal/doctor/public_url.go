package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/utlegg/utlegg/internal/loopback"
)

const (
	requestTimeout = 15 * time.Second
	// minCertificateLife is less than a certificate has left when it is renewed, as in the alert rules.
	minCertificateLife = 7 * 24 * time.Hour

	readServerLog = "the server's log (`journalctl -u utlegg`)"
)

// CheckPublicURL calls the server as a phone would. The URL may be empty.
func CheckPublicURL(ctx context.Context, publicURL string) Finding {
	if publicURL == "" {
		return PublicURL.Report(Warning, "No public URL is set, and the app does not work without HTTPS.",
			"Set --domain or --public-url. With the Debian package, first load the service's settings: set -a; . /etc/utlegg/utlegg.env")
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, publicURL+"/readyz", nil)
	if err != nil {
		return PublicURL.Report(Failed, err.Error()+".", "Correct --public-url.")
	}
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return PublicURL.Report(Failed, fmt.Sprintf("%s cannot be reached: %v.", publicURL, errors.Unwrap(err)), connectionAdvice(err))
	}
	defer response.Body.Close()

	fromUtlegg := response.Header.Get("X-Request-Id") != ""
	switch {
	case fromUtlegg && response.StatusCode == http.StatusServiceUnavailable:
		return PublicURL.Report(Failed, publicURL+" answers, but the server cannot use its database.", "Read "+readServerLog+".")
	case !fromUtlegg || response.StatusCode != http.StatusOK:
		return PublicURL.Report(Failed, fmt.Sprintf("%s/readyz answers with status %d, and not as Utlegg does.", publicURL, response.StatusCode),
			"Check that the name points to this server, and that any proxy passes every path on to it.")
	case response.TLS != nil:
		return checkCertificate(publicURL, response.TLS.PeerCertificates[0].NotAfter)
	}
	status := Failed
	if loopback.Is(request.URL.Hostname()) {
		status = Warning
	}
	return PublicURL.Report(status, publicURL+" answers, but phones need HTTPS.", "Use --domain, --tls-cert or a proxy, and a public URL that starts with https://.")
}

func checkCertificate(publicURL string, expiry time.Time) Finding {
	left := time.Until(expiry)
	found := publicURL + " answers, and its certificate is valid for " + roughly(left) + " more."
	if left < minCertificateLife {
		return PublicURL.Report(Warning, found, "Renew the certificate. With --domain, "+readServerLog+" says why that has not happened.")
	}
	return PublicURL.Report(OK, found, "")
}

func connectionAdvice(err error) string {
	_, noAddress := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, _ := errors.AsType[*net.OpError](err)
	switch {
	case noAddress:
		return "Add a DNS record (A or AAAA) that points the name to this server."
	case untrusted:
		return "Give the server a certificate for this name that has not expired, from an authority that phones trust, with its whole chain."
	case network != nil && network.Op == "remote error":
		return "The server has no certificate yet. Wait a minute, and read " + readServerLog + "."
	case errors.Is(err, http.ErrSchemeMismatch):
		return "That port serves plain HTTP. Start the server with --domain or --tls-cert, or put a proxy in front."
	}
	return "Check that the server runs (`systemctl status utlegg`), that the name points to it, and that no firewall closes the port."
}
