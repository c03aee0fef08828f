// Package pgconfig reads connection strings that are written for libpq, and checks a database's encoding.
package pgconfig

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/loopback"
)

// ignoredOptions are libpq's options that lib/pq lacks, and that protect nothing. Go turns on TCP keepalives by itself.
var ignoredOptions = []string{"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "sslcompression", "gsslib", "gssdelegation"}

const useVerifyFull = "remove it and use sslmode=verify-full, which encrypts the connection and checks the server's certificate"

// securityOptions are libpq's security options that lib/pq lacks. Only the values that demand nothing are accepted.
var securityOptions = []struct {
	name     string
	harmless []string
	advice   string
}{
	{"channel_binding", []string{"disable", "prefer"}, useVerifyFull},
	{"gssencmode", []string{"disable", "prefer"}, useVerifyFull},
	{"requiressl", []string{"0"}, useVerifyFull},
	{"require_auth", nil, useVerifyFull},
	{"sslcertmode", []string{"allow"}, "remove it, and give sslcert and sslkey only if the server wants a client certificate"},
	{"sslcrl", nil, "remove it only if you accept that revoked certificates are not detected"},
	{"sslcrldir", nil, "remove it only if you accept that revoked certificates are not detected"},
	{"requirepeer", nil, "remove it, and keep the socket in a directory that only PostgreSQL can write to"},
}

// Parse reads a PostgreSQL URL or connection string. It refuses a security option that it cannot honour, and says what to
// change. No error quotes the password.
func Parse(url string) (pq.Config, error) {
	config, err := pq.NewConfig(url)
	if err != nil {
		return config, unreadable(err)
	}
	// lib/pq sends the options that it does not know to the server, as settings.
	for _, name := range ignoredOptions {
		delete(config.Runtime, name)
	}
	for _, option := range securityOptions {
		if value := config.Runtime[option.name]; value != "" && !slices.Contains(option.harmless, value) {
			return config, fmt.Errorf("the database URL has %s=%s, which Utlegg cannot honour; %s", option.name, value, option.advice)
		}
		delete(config.Runtime, option.name)
	}
	// libpq's default is prefer, but lib/pq's is require. Only a connection that stays on this machine gets the weaker one.
	if config.SSLMode == "" && config.SSLRootCert == "" && config.SSLNegotiation != pq.SSLNegotiationDirect && onlyLoopback(config) {
		config.SSLMode = pq.SSLModePrefer
	}
	return config, nil
}

func onlyLoopback(config pq.Config) bool {
	isLoopback := func(host string, address netip.Addr) bool {
		return address.IsLoopback() || !address.IsValid() && loopback.Is(host)
	}
	return isLoopback(config.Host, config.Hostaddr) &&
		!slices.ContainsFunc(config.Multi, func(other pq.ConfigMultihost) bool { return !isLoopback(other.Host, other.Hostaddr) })
}

// quotableCause matches the part of an error from lib/pq that names an option. The rest may quote the password.
var quotableCause = regexp.MustCompile(`^pq: (wrong value for [$"]\w+"?|environment variable \$\w+ is not supported|weak sslmode .*)`)

func unreadable(cause error) error {
	if found := quotableCause.FindString(cause.Error()); found != "" {
		return errors.New("the database URL cannot be read: " + strings.TrimPrefix(found, "pq: "))
	}
	return errors.New("the database URL cannot be read; it should look like postgres://user:password@host:5432/database")
}

// WithAdvice adds what to change to an error from connecting, if that is known.
func WithAdvice(err error) error {
	if errors.Is(err, pq.ErrSSLNotSupported) {
		return fmt.Errorf("%w; turn on TLS there, or put sslmode=disable in the database URL if you trust the network", err)
	}
	return err
}
