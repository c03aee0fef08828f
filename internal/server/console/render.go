package console

import (
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"maps"
	"path"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

//go:embed templates
var templateFiles embed.FS

// pages contains each page in templates/, together with the parts in templates/shared/.
// Each request runs a copy, whose functions know the request's language and form.
// A page is parsed when it is first shown, since all of them together take over 20 MB.
var pages = listPages()

func listPages() map[string]func() *template.Template {
	shared := sync.OnceValue(func() *template.Template {
		return template.Must(template.New("").Funcs(new(renderer).funcs()).ParseFS(templateFiles, "templates/shared/*.html"))
	})
	listed := map[string]func() *template.Template{}
	names, _ := fs.Glob(templateFiles, "templates/*.html") // the pattern is constant
	for _, name := range names {
		listed[strings.TrimSuffix(path.Base(name), ".html")] = sync.OnceValue(func() *template.Template {
			return template.Must(template.Must(shared().Clone()).ParseFS(templateFiles, name))
		})
	}
	return listed
}

// A renderer writes one page.
type renderer struct {
	*request
	page          *template.Template
	formName      string            // of the form being written
	sentFormShown bool              // the form that was posted is on the page
	anchors       map[string]string // the ID of each field that has a problem, by name
}

func (p *renderer) funcs() template.FuncMap {
	funcs := template.FuncMap{
		"eventReason":     func(action string, reason any) string { return p.eventReason(action, reason) },
		"asset":           assetURL,
		"link":            link,
		"canOpen":         func(parts ...any) bool { return p.canOpen(parts...) },
		"canPost":         func(parts ...any) bool { return p.canPost(parts...) },
		"canChange":       func() bool { return p.canChange() },
		"chapters":        func() []option { return p.chapterOptions() },
		"chapterName":     func(id *uuid.UUID) string { return p.chapterName(id) },
		"scopeName":       func(scope domain.ChapterScope) string { return p.scopeName(scope) },
		"seesPerson":      func(id uuid.UUID) (bool, error) { return p.seesPerson(id) },
		"me":              func() domain.Actor { return p.actor },
		"pager":           p.pager,
		"device":          func(userAgent string, id any) string { return p.device(userAgent, id) },
		"summarizeValues": func(values domain.FieldValues) string { return p.summarizeValues(values) },
		"list":            func(items ...any) []any { return items },
	}
	maps.Copy(funcs, p.localeFuncs())
	maps.Copy(funcs, p.formFuncs())
	return funcs
}

// link joins its parts to a path below Root.
func link(parts ...any) string {
	var joined strings.Builder
	joined.WriteString(Root)
	for _, part := range parts {
		fmt.Fprint(&joined, deref(part))
	}
	return joined.String()
}

func (p *renderer) part(name string, data any) (template.HTML, error) {
	var html strings.Builder
	err := p.page.ExecuteTemplate(&html, name, data)
	return template.HTML(html.String()), err // the template has escaped it
}

// layoutData is what the layout shows around a page.
type layoutData struct {
	Lang         domain.Language
	Title, Main  template.HTML
	SkipLinks    template.HTML
	Organization string // empty when nobody is signed in
	Menu         []menuItem
	Submenu      []menuItem
	Languages    []languageLink
	Notice       string
	FollowsPost  bool // the page replaces one on which a button was just pressed
	Summary      []summaryItem
	Stale        bool
	Unconfirmed  bool     // the summary has warnings, not errors
	Typed        []string // what was written in a form that the page no longer has
}

// show replies with templates/NAME.html, which defines "title" and "main".
func (req *request) show(name string, data any) (err error) {
	p := &renderer{request: req, anchors: map[string]string{}}
	p.page, err = pages[name]().Clone()
	if err != nil {
		return err
	}
	p.page.Funcs(p.funcs())
	f := layoutData{Lang: req.lang, Languages: req.languageLinks(), Stale: req.form.stale, Unconfirmed: req.form.unconfirmed}
	f.Title, err = p.part("title", data)
	if err != nil {
		return err
	}
	f.SkipLinks, err = p.part("skip links", data)
	if err != nil {
		return err
	}
	f.Main, err = p.part("main", data)
	if err != nil {
		return err
	}
	f.Summary, f.Notice = p.summary(), req.takeNotice()
	f.FollowsPost = req.isPost() || f.Notice != ""
	if req.catalog != nil {
		f.Organization = req.catalog.Organization.Name
		f.Menu, f.Submenu = req.menus()
	}
	if !p.sentFormShown {
		f.Typed = req.typedTexts()
	}
	html, err := p.part("layout", f)
	if err != nil {
		return err
	}
	req.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	req.w.Header().Set("Content-Language", string(req.lang))
	req.w.WriteHeader(req.status)
	_, _ = req.w.Write([]byte(html)) // it fails only when the client has gone
	return nil
}
