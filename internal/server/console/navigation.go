package console

import (
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// A section is an entry in a menu.
type section struct {
	path, key string
	needs     domain.Permission
	also      []string // other paths that belong to it
}

var mainSections = []section{
	{path: "/", key: "frame:overview", needs: domain.PermitSupport},
	{path: "/review", key: "frame:review", needs: domain.PermitSupport, also: []string{"/claims"}},
	{path: "/conflicts", key: "frame:conflicts", needs: domain.PermitSupport},
	{path: "/search", key: "frame:search", needs: domain.PermitSupport, also: []string{"/mentors"}},
	{path: adminRoot, key: "frame:admin", needs: domain.PermitAdminister},
}

type menuItem struct {
	Link, Label string
	Current     string // the value of aria-current
}

func (v *visit) menus() (main, sub []menuItem) {
	path, _ := belowRoot(v.r.URL.Path)
	if within(path, adminRoot) {
		sub = v.menu(adminSections, path)
	}
	return v.menu(mainSections, path), sub
}

func (v *visit) menu(sections []section, path string) (items []menuItem) {
	for _, s := range sections {
		if !v.actor.Role.Can(s.needs) {
			continue
		}
		item := menuItem{Link: Root + s.path, Label: v.t(s.key)}
		if path == s.path {
			item.Current = "page"
		} else if within(path, s.path) || slices.ContainsFunc(s.also, func(other string) bool { return within(path, other) }) {
			item.Current = "true"
		}
		items = append(items, item)
	}
	return items
}

func within(path, section string) bool {
	return path == section || strings.HasPrefix(path, section+"/")
}

func belowRoot(path string) (string, bool) {
	return strings.TrimPrefix(path, Root), within(path, Root)
}

type languageLink struct {
	Lang       domain.Language
	Name, Link string
	Current    bool
}

func (v *visit) languageLinks() []languageLink {
	links := []languageLink{{Lang: domain.Norwegian, Name: "Norsk bokmål"}, {Lang: domain.English, Name: "English"}}
	for i := range links {
		links[i].Link, links[i].Current = v.hereWith("lang", string(links[i].Lang)), links[i].Lang == v.lang
	}
	return links
}

// hereWith is the present address with one parameter changed; an empty value removes it.
func (v *visit) hereWith(name, value string) string {
	here := v.here()
	query := here.Query()
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	here.RawQuery = query.Encode()
	return Root + here.String()
}
