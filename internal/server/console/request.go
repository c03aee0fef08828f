package console

import (
	"cmp"
	"context"
	"errors"
	"io"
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

// A request is an HTTP request, with its reply, its form and the user who made it.
type request struct {
	locale
	server      *server
	w           http.ResponseWriter
	r           *http.Request
	ctx         context.Context
	requestID   string
	actor       domain.Actor
	catalog     *domain.Catalog // nil until someone is signed in
	form        form
	status      int
	notice      string // for the page that this request shows
	fileStarted bool   // the reply is a file, so no error page can follow
}

func (s *server) newRequest(w http.ResponseWriter, r *http.Request) *request {
	req := &request{server: s, w: w, r: r, ctx: r.Context(), requestID: w.Header().Get("X-Request-Id"), status: http.StatusOK}
	req.locale = locale{lang: req.chooseLanguage(), zone: time.UTC, now: s.Store.Now(), logger: s.options.Logger}
	return req
}

// chooseLanguage uses ?lang= (and saves it in a cookie), or else that cookie, or else Accept-Language.
func (req *request) chooseLanguage() domain.Language {
	if asked := domain.Language(req.r.URL.Query().Get("lang")); asked == domain.English || asked == domain.Norwegian {
		req.setCookie(languageCookie, string(asked), languageLifetime)
		return asked
	}
	return domain.PreferredLanguage(cmp.Or(req.cookie(languageCookie), req.r.Header.Get("Accept-Language")))
}

func (req *request) cookie(name string) string {
	return req.server.options.PublicURL.Cookie(req.r, name)
}

// setCookie stores a cookie, or with an empty value removes it.
func (req *request) setCookie(name, value string, lifetime time.Duration) {
	req.server.options.PublicURL.SetCookie(req.w, req.r, name, value, lifetime)
}

func (req *request) authenticate() (err error) {
	req.actor, err = req.server.SignIn.SessionActor(req.ctx, req.server.options.PublicURL.SessionSecret(req.r))
	if err != nil {
		return err
	}
	req.catalog, err = req.server.Access.Catalog(req.ctx, req.actor)
	if err == nil {
		req.zone = req.catalog.Zone
	}
	return err
}

func (req *request) readForm(maxBytes int64) error {
	if !req.isPost() {
		req.form = form{name: filterForm, values: req.r.URL.Query()}
		return nil
	}
	files, err := req.parsePost(maxBytes)
	if err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return errFormTooLarge
		}
		return errUnreadableForm
	}
	req.form = form{name: req.r.PostForm.Get("form"), values: req.r.PostForm, files: files}
	return nil
}

func (req *request) isPost() bool { return req.r.Method == http.MethodPost }

// value returns a field of the posted form or, for a GET, of the URL's query.
func (req *request) value(name string) string { return req.form.value(name) }

// checked reports whether a checkbox was ticked.
func (req *request) checked(name string) bool { return req.value(name) != "" }

// version returns the hidden "version" field. An invalid one becomes 0, which is stale for every record.
func (req *request) version() int {
	version, _ := strconv.ParseInt(req.value("version"), 10, 32)
	return int(version)
}

// id returns the route's {id}. An invalid one becomes the nil UUID, which no use case finds.
func (req *request) id() uuid.UUID {
	id, _ := uuid.Parse(req.r.PathValue("id"))
	return id
}

// redirect redirects to a path below Root, which may have a query.
func (req *request) redirect(path string) error {
	http.Redirect(req.w, req.r, Root+path, http.StatusSeeOther)
	return nil
}

// currentURL returns the page that the user is on, as a path below Root. For a post, it is the page with the form.
func (req *request) currentURL() url.URL {
	at := req.r.URL
	if from, err := url.Parse(req.r.Referer()); req.isPost() && err == nil && from.Path != "" {
		at = from
	}
	if path, below := pathBelowRoot(at.Path); below {
		return url.URL{Path: path, RawQuery: at.RawQuery}
	}
	return url.URL{Path: "/"}
}

// download returns a writer that makes the reply a file at its first byte. Until then, an error can still be shown as a page.
func (req *request) download(setHeaders func()) io.Writer { return fileReply{req, setHeaders} }

type fileReply struct {
	req        *request
	setHeaders func()
}

func (r fileReply) Write(data []byte) (int, error) {
	if !r.req.fileStarted {
		r.setHeaders()
		r.req.fileStarted = true
	}
	return r.req.w.Write(data)
}
