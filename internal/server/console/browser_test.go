package console_test

import (
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A browser keeps cookies and follows redirects, and knows nothing of script or style.
type browser struct {
	t            *testing.T
	server       *Server
	organization string // empty until someone is signed in
	base         string
	client       *http.Client
	header       http.Header // added to each request
}

func signedOut(t *testing.T, s *Server) *browser {
	jar, _ := cookiejar.New(nil)
	return &browser{t: t, server: s, base: s.URL, client: &http.Client{Transport: HTTPClient.Transport, Jar: jar}, header: http.Header{}}
}

func signedIn(t *testing.T, s *Server, person *User) *browser {
	t.Helper()
	links, err := s.SignIn.CreateLinksAsOperator(t.Context(), person.OrganizationID, person.UserID, s.URL)
	if err != nil {
		t.Fatal(err)
	}
	link, _ := url.Parse(*links.ConsoleURL)
	secret, err := s.SignIn.StartSession(t.Context(), link.Query().Get("code"), "")
	if err != nil {
		t.Fatal(err)
	}
	b := signedOut(t, s)
	b.organization = person.OrganizationID.String()
	b.client.Jar.SetCookies(link, []*http.Cookie{{Name: "utlegg_session", Value: secret, Path: "/"}})
	return b
}

// A page is the reply that a browser ended on.
type page struct {
	*browser
	url    *url.URL
	status int
	reply  http.Header
	source string
	root   *html.Node
	files  []attachedFile // for the next press
	// The reply before any redirect was followed.
	firstStatus   int
	firstLocation string
}

func (b *browser) send(method, address, body, referer string) *page {
	b.t.Helper()
	request, err := http.NewRequestWithContext(b.t.Context(), method, b.base+address, strings.NewReader(body))
	if err != nil {
		b.t.Fatal(err)
	}
	request.Header = b.header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if strings.HasPrefix(body, "--"+boundary) {
		request.Header.Set("Content-Type", "multipart/form-data; boundary="+boundary)
	}
	request.Header.Set("Referer", referer)
	reply, err := b.client.Do(request)
	if err != nil {
		b.t.Fatal(err)
	}
	defer reply.Body.Close()
	source, err := io.ReadAll(reply.Body)
	if err != nil {
		b.t.Fatal(err)
	}
	root, _ := html.Parse(strings.NewReader(string(source)))
	first := reply
	for first.Request.Response != nil {
		first = first.Request.Response
	}
	return &page{
		browser: b, url: reply.Request.URL, status: reply.StatusCode, reply: reply.Header, source: string(source), root: root,
		firstStatus: first.StatusCode, firstLocation: first.Header.Get("Location"),
	}
}

// get opens a path below /console.
func (b *browser) get(path string) *page {
	b.t.Helper()
	return b.send(http.MethodGet, "/console"+path, "", "")
}

// post sends pairs of a name and a value, with no form to fill in.
func (b *browser) post(path string, pairs ...string) *page {
	b.t.Helper()
	return b.send(http.MethodPost, "/console"+path, withValues(url.Values{}, pairs).Encode(), "")
}

func withValues(values url.Values, pairs []string) url.Values {
	for pair := range slices.Chunk(pairs, 2) {
		values.Del(pair[0])
	}
	for pair := range slices.Chunk(pairs, 2) {
		values.Add(pair[0], pair[1])
	}
	return values
}

func attribute(n *html.Node, name string) (string, bool) {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val, true
		}
	}
	return "", false
}

func valueOf(n *html.Node, name string) string {
	value, _ := attribute(n, name)
	return value
}

func rawText(n *html.Node) string {
	var text strings.Builder
	for d := range n.Descendants() {
		if d.Type == html.TextNode {
			text.WriteString(d.Data)
		} else if slices.Contains([]string{"td", "th", "dt", "dd", "li", "p", "div"}, d.Data) {
			text.WriteString(" ")
		}
	}
	return text.String()
}

// textOf has single, plain spaces.
func textOf(n *html.Node) string { return strings.Join(strings.Fields(rawText(n)), " ") }

func (p *page) find(what string, matches func(*html.Node) bool) *html.Node {
	p.t.Helper()
	for n := range p.root.Descendants() {
		if n.Type == html.ElementNode && matches(n) {
			return n
		}
	}
	p.t.Fatalf("no %s on %s: %s", what, p.url, textOf(p.root))
	return nil
}

// fieldsOf returns what a form would send as it stands.
func fieldsOf(form *html.Node) url.Values {
	values := url.Values{}
	for n := range form.Descendants() {
		name, named := attribute(n, "name")
		_, checked := attribute(n, "checked")
		value, hasValue := attribute(n, "value")
		switch kind := valueOf(n, "type"); {
		case !named, n.Data == "button", (kind == "checkbox" || kind == "radio") && !checked:
		case n.Data == "textarea":
			values.Add(name, rawText(n))
		case n.Data == "select":
			for option := range n.Descendants() {
				if _, selected := attribute(option, "selected"); option.Data == "option" && (selected || !values.Has(name)) {
					values.Set(name, valueOf(option, "value"))
				}
			}
		case kind == "checkbox" && !hasValue:
			values.Add(name, "on")
		default:
			values.Add(name, value)
		}
	}
	return values
}

// press fills in pairs of a name and a value, and sends the form of the first button whose text starts so.
// It sends a post twice, as a double click does.
func (p *page) press(button string, pairs ...string) *page {
	p.t.Helper()
	pressed := p.find("button "+button, func(n *html.Node) bool { return n.Data == "button" && strings.HasPrefix(textOf(n), button) })
	form := pressed
	for form.Data != "form" {
		form = form.Parent
	}
	values := withValues(fieldsOf(form), pairs)
	if name, named := attribute(pressed, "name"); named {
		values.Set(name, valueOf(pressed, "value"))
	}
	action, _ := p.url.Parse(valueOf(form, "action"))
	if valueOf(form, "method") != "post" {
		return p.send(http.MethodGet, action.Path+"?"+values.Encode(), "", p.url.String())
	}
	if valueOf(form, "action") == "" {
		p.t.Errorf("the form of %s has no action, so it would keep the address's fragment", button)
	}
	if valueOf(form, "enctype") == "multipart/form-data" {
		return p.sendTwice(action.RequestURI(), values.Get("form"), multipartBody(values, p.files))
	}
	return p.sendTwice(action.RequestURI(), values.Get("form"), values.Encode())
}

const boundary = "part-of-a-test-form"

type attachedFile struct {
	field, name string
	content     []byte
}

// attach chooses a file in a field of the page.
func (p *page) attach(field, name string, content []byte) *page {
	p.t.Helper()
	p.find("file field "+field, func(n *html.Node) bool { return valueOf(n, "name") == field && valueOf(n, "type") == "file" })
	withFile := *p
	withFile.files = append(slices.Clone(p.files), attachedFile{field, name, content})
	return &withFile
}

// multipartBody ignores errors, since a strings.Builder has none.
func multipartBody(values url.Values, files []attachedFile) string {
	var body strings.Builder
	form := multipart.NewWriter(&body)
	_ = form.SetBoundary(boundary)
	for name, texts := range values {
		for _, text := range texts {
			_ = form.WriteField(name, text)
		}
	}
	for _, file := range files {
		part, _ := form.CreateFormFile(file.field, file.name)
		_, _ = part.Write(file.content)
	}
	_ = form.Close()
	return body.String()
}

// follow opens the first link whose text starts so.
func (p *page) follow(link string) *page {
	p.t.Helper()
	found := p.find("link "+link, func(n *html.Node) bool { return n.Data == "a" && strings.HasPrefix(textOf(n), link) })
	to, _ := p.url.Parse(valueOf(found, "href"))
	return p.send(http.MethodGet, to.RequestURI(), "", p.url.String())
}

func (p *page) is(status int) *page {
	p.t.Helper()
	if p.status != status {
		p.t.Fatalf("%s has status %d, want %d: %s", p.url, p.status, status, textOf(p.root))
	}
	return p
}

// at checks the path below /console.
func (p *page) at(path string) *page {
	p.t.Helper()
	if p.url.Path != "/console"+path {
		p.t.Errorf("the browser is at %s, want /console%s", p.url.Path, path)
	}
	return p
}

// shows checks that the texts are on the page, in this order.
func (p *page) shows(texts ...string) *page {
	p.t.Helper()
	rest := textOf(p.root)
	for _, text := range texts {
		_, after, found := strings.Cut(rest, text)
		if !found {
			p.t.Errorf("%s does not show %q in its place: %s", p.url, text, textOf(p.root))
			break
		}
		rest = after
	}
	return p
}

func (p *page) lacks(texts ...string) *page {
	p.t.Helper()
	for _, text := range texts {
		if strings.Contains(textOf(p.root), text) {
			p.t.Errorf("%s shows %q: %s", p.url, text, textOf(p.root))
		}
	}
	return p
}

// showsFieldError checks that a field came back with what was typed, that its error describes it, and that the summary links to it.
func (p *page) showsFieldError(name, typed, message string) *page {
	p.t.Helper()
	field := p.find("invalid field "+name, func(n *html.Node) bool { return valueOf(n, "name") == name && valueOf(n, "aria-invalid") == "true" })
	if got := fieldsOf(field.Parent).Get(name); got != typed {
		p.t.Errorf("%s holds %q, want %q", name, got, typed)
	}
	errorID, _, _ := strings.Cut(valueOf(field, "aria-describedby"), " ")
	p.find("error "+message, func(n *html.Node) bool { return valueOf(n, "id") == errorID && strings.Contains(textOf(n), message) })
	p.find("link to "+name, func(n *html.Node) bool { return valueOf(n, "href") == "#"+valueOf(field, "id") })
	return p
}
