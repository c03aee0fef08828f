package signin

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const sessionCookie = "utlegg_session"

// A PublicURL is where people reach the server. It starts each link, and says whether cookies need HTTPS.
// The zero value takes the address from each request. It is a pflag.Value.
type PublicURL struct{ origin string }

// Set parses a URL that has a scheme and a host, and nothing else.
func (p *PublicURL) Set(text string) error {
	u, err := url.Parse(strings.TrimSuffix(strings.TrimSpace(text), "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return errors.New("give a scheme and a host with no path, such as https://utlegg.example.org")
	}
	p.origin = u.Scheme + "://" + strings.ToLower(u.Host)
	return nil
}

// Type names the value in help and errors.
func (*PublicURL) Type() string { return "URL" }

func (p *PublicURL) String() string { return p.origin }

// Base returns the address, with no final slash. A forged Host header misleads only its sender: mail uses only the address that was set.
func (p *PublicURL) Base(r *http.Request) string {
	switch {
	case p.origin != "":
		return p.origin
	case r.TLS != nil, r.Header.Get("X-Forwarded-Proto") == "https":
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

// SessionSecret returns the session's cookie, or "".
func (p *PublicURL) SessionSecret(r *http.Request) string { return p.Cookie(r, sessionCookie) }

// SetSession stores the session's cookie, or with "" removes it.
func (p *PublicURL) SetSession(w http.ResponseWriter, r *http.Request, secret string) {
	p.SetCookie(w, r, sessionCookie, secret, linkSessionLifetime)
}

// Cookie returns what SetCookie stored, or "".
func (p *PublicURL) Cookie(r *http.Request, name string) string {
	name, _ = p.cookieName(r, name)
	if cookie, err := r.Cookie(name); err == nil {
		return cookie.Value
	}
	return ""
}

// SetCookie stores a cookie that no script reads and no other site posts with. An empty value removes it.
func (p *PublicURL) SetCookie(w http.ResponseWriter, r *http.Request, name, value string, lifetime time.Duration) {
	cookie := &http.Cookie{Value: value, Path: "/", MaxAge: int(lifetime.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode}
	cookie.Name, cookie.Secure = p.cookieName(r, name)
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}

// The __Host- prefix stops a sibling domain from planting the cookie. Browsers take it only over HTTPS.
func (p *PublicURL) cookieName(r *http.Request, name string) (_ string, secure bool) {
	if strings.HasPrefix(p.Base(r), "https:") {
		return "__Host-" + name, true
	}
	return name, false
}
