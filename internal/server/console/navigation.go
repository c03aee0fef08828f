package console

import (
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// A section is an entry in a menu. It is shown to those who may open its path.
type section struct {
	path, key string
	also      []string // other paths that belong to it
}

var mainSections = []section{
	{path: "/", key: "layout:overview"},
	{path: "/review", key: "layout:review"},
	{path: "/claims", key: "layout:claims"},
	{path: "/conflicts", key: "layout:conflicts", also: []string{"/conflict-groups"}},
	{path: "/search", key: "layout:search", also: []string{"/mentors"}},
	{path: adminRoot, key: "layout:admin"},
}

type menuItem struct {
	Link, Label string
	Current     string // the value of aria-current
}

func (req *request) menus() (main, sub []menuItem) {
	path, _ := pathBelowRoot(req.r.URL.Path)
	if !req.canOpen(adminRoot) {
		// Without the admin menu, any of its pages that the user may open go in the main menu.
		return req.menu(slices.Concat(mainSections, adminSections), path), nil
	}
	if isWithin(path, adminRoot) {
		sub = req.menu(adminSections, path)
	}
	return req.menu(mainSections, path), sub
}

func (req *request) allowed(sections []section) []section {
	return slices.DeleteFunc(slices.Clone(sections), func(s section) bool { return !req.canOpen(s.path) })
}

func (req *request) menu(sections []section, path string) (items []menuItem) {
	for _, s := range req.allowed(sections) {
		item := menuItem{Link: Root + s.path, Label: req.t(s.key)}
		if path == s.path {
			item.Current = "page"
		} else if isWithin(path, s.path) || slices.ContainsFunc(s.also, func(other string) bool { return isWithin(path, other) }) {
			item.Current = "true"
		}
		items = append(items, item)
	}
	return items
}

func isWithin(path, section string) bool {
	return path == section || strings.HasPrefix(path, section+"/")
}

func pathBelowRoot(path string) (string, bool) {
	return strings.TrimPrefix(path, Root), isWithin(path, Root)
}

type languageLink struct {
	Lang       domain.Language
	Name, Link string
	Current    bool
}

func (req *request) languageLinks() []languageLink {
	links := []languageLink{{Lang: domain.Norwegian, Name: "Norsk bokmål"}, {Lang: domain.English, Name: "English"}}
	for i := range links {
		links[i].Link, links[i].Current = req.currentURLWith("lang", string(links[i].Lang)), links[i].Lang == req.lang
	}
	return links
}

// currentURLWith returns the current URL with one parameter changed; an empty value removes it.
func (req *request) currentURLWith(name, value string) string {
	here := req.currentURL()
	query := here.Query()
	query.Set(name, value)
	if value == "" {
		query.Del(name)
	}
	here.RawQuery = query.Encode()
	return Root + here.String()
}
