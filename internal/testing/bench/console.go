package main

import (
	"context"
	_ "embed"
	"fmt"
	"html"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

//go:embed console.sql
var fillConsoleDatabase string

const (
	consoleSamples   = 5
	consoleTarget    = 500 * time.Millisecond
	conflictMentors  = 20
	conflictsPerUser = 100
)

// A consolePage is a path below /console, and the form to post there, if any.
type consolePage struct{ path, form string }

// firstPages are the start page, and what only a form leads to. The run finds the other pages by following links.
var firstPages = []consolePage{
	{path: "/"},
	{path: "/search?q=Saether"},
	{path: "/search?q=nobody"},
	{path: "/claims?q=nowhere"},
	{path: "/claims?q=Fjordvik"},
	{path: "/claims?person=Ashild"},
	{path: "/claims?expense_type_code=parking&min_amount=200"},
	{path: "/claims?flag=suspected_duplicate"},
	{path: "/admin/audit?entity_type=rule"},
	{path: "/admin/accounting/vouchers?status=failed"},
	{path: "/admin/payments/history?reference=Uke+1"},
	{path: "/admin/rules/new", form: "form=edit&do=preview&expense_type_scope=all&condition_type=amount&max_amount_threshold=400&priority=1"},
	{path: "/admin/rules/new", form: "form=edit&do=preview&expense_type_scope=all&condition_type=distance&max_km_threshold=1.05&priority=1"},
}

// measureConsole times each kind of console page as an admin, and fails if one is slower than the target.
func measureConsole(ctx context.Context) error {
	return withInstallation(ctx, func(r *installation) error {
		if err := r.fillForConsole(ctx); err != nil {
			return err
		}
		browser, err := r.signInToConsole(ctx)
		if err != nil {
			return err
		}
		return r.timeConsolePages(ctx, browser)
	})
}

func (r *installation) fillForConsole(ctx context.Context) error {
	// The SQL copies a rule snapshot and an audit entry from these mentors' claims.
	mentors, err := r.newMentors(ctx, conflictMentors)
	if err != nil {
		return err
	}
	err = inParallel(ctx, mentors, func(ctx context.Context, d *device) error {
		changes := make([]object, conflictsPerUser)
		for i := range changes {
			changes[i] = object{"change_id": uuid.NewString(), "offline_id": uuid.NewString(), "action": "save", "fields": object{"expense_type_code": "ferry"}}
		}
		if err := d.push(ctx, changes, "rejected"); err != nil {
			return err
		}
		return d.submit(ctx, 1, allRoutineKm)
	})
	if err != nil {
		return err
	}
	if _, err := r.db.ExecContext(ctx, fillConsoleDatabase); err != nil {
		return err
	}
	lateRate := object{"valid_from": time.Now().AddDate(0, -1, 0).Format(time.DateOnly), "rate_per_km": "4.00"}
	if err := r.admin.call(ctx, "POST", "/v1/rates", lateRate, nil); err != nil {
		return err
	}
	return r.vacuum(ctx)
}

func (r *installation) signInToConsole(ctx context.Context) (*http.Client, error) {
	var me struct {
		UserID string `json:"user_id"`
	}
	var links struct {
		ConsoleURL string `json:"console_url"`
	}
	if err := r.admin.call(ctx, "GET", "/v1/me", nil, &me); err != nil {
		return nil, err
	}
	if err := r.admin.call(ctx, "POST", "/v1/users/"+me.UserID+"/sign-in-links", nil, &links); err != nil {
		return nil, err
	}
	jar, err := cookiejar.New(nil)
	if err != nil {
		return nil, err
	}
	browser := &http.Client{Jar: jar, Transport: client.Transport}
	_, code, _ := strings.Cut(links.ConsoleURL, "?")
	_, err = r.openPage(ctx, browser, consolePage{"/sign-in/link", code})
	return browser, err
}

func (r *installation) openPage(ctx context.Context, browser *http.Client, page consolePage) (string, error) {
	method := http.MethodGet
	if page.form != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, r.url+"/console"+page.path, strings.NewReader(page.form))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := browser.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK || strings.Contains(response.Request.URL.Path, "/sign-in") {
		return "", fmt.Errorf("%s %s: %s at %s", method, page.path, response.Status, response.Request.URL.Path)
	}
	return string(body), err
}

var (
	consoleLink = regexp.MustCompile(`<a [^>]*href="/console(/[^"#]*)`)
	idOrKey     = regexp.MustCompile(`[0-9a-f-]{36,64}|UT[0-9A-Z]{18}`)
)

// kindOfPage is the same for pages that differ only in their IDs and in their parameters' values.
// It is empty for a download and for a change of language.
func kindOfPage(path string) string {
	path, rawQuery, _ := strings.Cut(path, "?")
	query, _ := url.ParseQuery(rawQuery) // the console wrote it
	if query.Has("format") || query.Has("lang") {
		return ""
	}
	return strings.TrimSuffix(idOrKey.ReplaceAllString(path, "{id}")+"?"+strings.Join(slices.Sorted(maps.Keys(query)), "&"), "?")
}

func (r *installation) timeConsolePages(ctx context.Context, browser *http.Client) error {
	pages, known := slices.Clone(firstPages), map[string]bool{"": true, "/": true}
	var slow []string
	for i := 0; i < len(pages); i++ {
		var body string
		var took []time.Duration
		for range consoleSamples {
			start := time.Now()
			text, err := r.openPage(ctx, browser, pages[i])
			if err != nil {
				return err
			}
			body, took = text, append(took, time.Since(start))
		}
		name := kindOfPage(pages[i].path)
		if i < len(firstPages) {
			name = pages[i].path + " " + pages[i].form
		}
		fmt.Printf("  %5.0f ms  %s\n", milliseconds(median(took)), name)
		if median(took) > consoleTarget {
			slow = append(slow, name)
		}
		for _, link := range consoleLink.FindAllStringSubmatch(body, -1) {
			if path := html.UnescapeString(link[1]); !known[kindOfPage(path)] {
				known[kindOfPage(path)], pages = true, append(pages, consolePage{path: path})
			}
		}
	}
	fmt.Printf("  %d pages, the median of %d requests each\n", len(pages), consoleSamples)
	if slow != nil {
		return fmt.Errorf("these take more than %v: %q", consoleTarget, slow)
	}
	return nil
}
