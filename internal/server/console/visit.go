package console

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const (
	maxFormBytes     = 1 << 20
	languageCookie   = "utlegg_language"
	languageLifetime = 365 * 24 * time.Hour
)

// A visit is one request, and what is known about whoever made it.
type visit struct {
	locale
	server  *server
	w       http.ResponseWriter
	r       *http.Request
	ctx     context.Context
	actor   domain.Actor
	catalog *domain.Catalog // nil until someone is signed in
	form    form
	status  int
	notice  string // for the page that this visit shows
	begun   bool   // a file is on its way, so no page can follow
}

func (s *server) newVisit(w http.ResponseWriter, r *http.Request) *visit {
	v := &visit{server: s, w: w, r: r, ctx: r.Context(), status: http.StatusOK}
	v.locale = locale{lang: v.chooseLanguage(), zone: time.UTC, now: s.Store.Now(), logger: s.options.Logger}
	return v
}

// chooseLanguage takes ?lang= and remembers it, then what it remembers, then the browser's wish.
func (v *visit) chooseLanguage() domain.Language {
	if asked := domain.Language(v.r.URL.Query().Get("lang")); asked == domain.English || asked == domain.Norwegian {
		v.setCookie(languageCookie, string(asked), languageLifetime)
		return asked
	}
	return domain.PreferredLanguage(cmp.Or(v.cookie(languageCookie), v.r.Header.Get("Accept-Language")))
}

func (v *visit) cookie(name string) string { return v.server.options.PublicURL.Cookie(v.r, name) }

// setCookie stores a cookie, or with an empty value removes it.
func (v *visit) setCookie(name, value string, lifetime time.Duration) {
	v.server.options.PublicURL.SetCookie(v.w, v.r, name, value, lifetime)
}

// admit refuses a post from another site and a visitor without the permission, and reads the form.
func (v *visit) admit(needs domain.Permission) error {
	if v.server.origins.Check(v.r) != nil {
		return errCrossSite
	}
	if err := v.readForm(); err != nil || needs == public {
		return err
	}
	if err := v.identify(); err != nil {
		return err
	}
	return v.actor.Require(needs)
}

func (v *visit) identify() (err error) {
	if v.actor, err = v.server.SignIn.SessionActor(v.ctx, v.server.options.PublicURL.SessionSecret(v.r)); err != nil {
		return err
	}
	if v.catalog, err = v.server.Access.Catalog(v.ctx, v.actor); err == nil {
		v.zone = v.catalog.Zone
	}
	return err
}

func (v *visit) readForm() error {
	if !v.posted() {
		v.form = form{name: filterForm, values: v.r.URL.Query()}
		return nil
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxFormBytes)
	if err := v.r.ParseForm(); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return errFormTooLarge
		}
		return errUnreadableForm
	}
	v.form = form{name: v.r.PostForm.Get("form"), values: v.r.PostForm}
	return nil
}

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

// value is what was typed in a field: of the posted form, or else of the address's query.
func (v *visit) value(name string) string { return v.form.value(name) }

// checked reports whether a checkbox was ticked.
func (v *visit) checked(name string) bool { return v.value(name) != "" }

// version is the hidden field of that name. No record has version 0, so a damaged one counts as stale.
func (v *visit) version() int {
	version, _ := strconv.ParseInt(v.value("version"), 10, 32)
	return int(version)
}

// id is the {id} of the route. What is not a UUID names nothing, so a use case will not find it.
func (v *visit) id() uuid.UUID {
	id, _ := uuid.Parse(v.r.PathValue("id"))
	return id
}

// redirect goes on to a path below Root, which may have a query.
func (v *visit) redirect(path string) error {
	http.Redirect(v.w, v.r, Root+path, http.StatusSeeOther)
	return nil
}

// here is where the visitor stands, as a path below Root with its query. After a post, it is the page that held the form.
func (v *visit) here() url.URL {
	at := v.r.URL
	if from, err := url.Parse(v.r.Referer()); v.posted() && err == nil && from.Path != "" {
		at = from
	}
	if path, below := belowRoot(at.Path); below {
		return url.URL{Path: path, RawQuery: at.RawQuery}
	}
	return url.URL{Path: "/"}
}

// download starts a file, which the handler then writes to v.w.
func (v *visit) download(contentType, disposition string) {
	header := v.w.Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", disposition)
	v.begun = true
}
