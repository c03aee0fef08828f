package main

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/net/idna"

	"github.com/utlegg/utlegg/internal/app/access/signin"
)

const domainGivesPublicURL = "the server's `NAME`, as short for --public-url https://NAME"

// A publicAddress has the flags that say where people reach the server.
type publicAddress struct {
	url    signin.PublicURL
	domain domainName
}

func publicAddressFlags(command *cobra.Command, urlUsage, domainUsage string) *publicAddress {
	a := &publicAddress{}
	command.Flags().Var(&a.url, "public-url", urlUsage)
	command.Flags().Var(&a.domain, "domain", domainUsage)
	command.PreRunE = func(*cobra.Command, []string) error { return a.complete() }
	return a
}

// complete derives the URL from the domain. If both are given, the URL may only add a port.
func (a *publicAddress) complete() error {
	if a.domain == "" {
		return nil
	}
	if a.url.String() == "" {
		return a.url.Set("https://" + a.domain.String())
	}
	if given, err := url.Parse(a.url.String()); err != nil || given.Scheme != "https" || given.Hostname() != a.domain.String() {
		return fmt.Errorf("--public-url %s does not fit --domain %s; leave --public-url out, unless it is to add a port", &a.url, a.domain)
	}
	return nil
}

// A domainName is the value of --domain, in lower-case ASCII.
type domainName string

func (d *domainName) Set(text string) error {
	profile := idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))
	name, err := profile.ToASCII(strings.TrimSuffix(strings.TrimSpace(text), "."))
	if err != nil || !strings.Contains(name, ".") || strings.HasSuffix(name, ".") || net.ParseIP(name) != nil {
		return errors.New("give one full host name, such as utlegg.example.org, with no https:// and no port")
	}
	*d = domainName(name)
	return nil
}

func (d *domainName) String() string { return string(*d) }

func (*domainName) Type() string { return "host name" }
