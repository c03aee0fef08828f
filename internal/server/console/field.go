package console

import (
	"crypto/rand"
	"fmt"
	"html/template"
	"reflect"
	"slices"
	"strings"
)

// A field is one form control. A template builds it in a pipeline:
//
//	{{field "reimbursement_amount" "decide:amount" | required | input "decimal"}}
type field struct {
	ID, Name, Label, Hint, Value, Type string
	Autocomplete                       string // off if it is empty
	Required                           bool
	Disabled                           bool // the user may only read the record
	OnlyWarned                         bool // Errors are warnings, which the user may accept
	Errors                             []string
	Options                            []option

	sent bool // Value is what the user typed
}

// An option is one choice in a select or among radio buttons.
type option struct {
	Value, Label, Hint string
}

// DescribedBy lists what a screen reader reads after the label.
func (f *field) DescribedBy() string {
	var ids []string
	if f.Errors != nil {
		ids = append(ids, f.ID+"-error")
	}
	if f.Hint != "" {
		ids = append(ids, f.ID+"-hint")
	}
	return strings.Join(ids, " ")
}

func (p *renderer) formFuncs() template.FuncMap {
	return template.FuncMap{
		"form":         p.beginForm,
		"self":         p.self,
		"filters":      func() string { p.formName = filterForm; return "" },
		"sent":         func(name string) bool { return p.form.name == name },
		"field":        func(name, key string, args ...any) *field { return p.field(name, p.t(key, args...)) },
		"fieldFor":     p.field,
		"hint":         func(key string, f *field) *field { f.Hint = p.t(key); return f },
		"hintText":     func(text string, f *field) *field { f.Hint = text; return f },
		"autocomplete": func(token string, f *field) *field { f.Autocomplete = token; return f },
		"required":     func(f *field) *field { f.Required = true; return f },
		"value":        p.withDefault,
		"options":      p.options,
		"option":       func(value any, label string) []option { return []option{{Value: p.fieldText(value), Label: label}} },
		"join":         slices.Concat[[]option],
		"input":        func(kind string, f *field) (template.HTML, error) { f.Type = kind; return p.part("input", f) },
		"textarea":     func(f *field) (template.HTML, error) { return p.part("textarea", f) },
		"checkbox":     func(f *field) (template.HTML, error) { return p.part("checkbox", f) },
		"select":       func(of []option, f *field) (template.HTML, error) { f.Options = of; return p.part("select", f) },
		"radios":       func(of []option, f *field) (template.HTML, error) { f.Options = of; return p.part("radios", f) },
	}
}

// self returns the action of a form that posts to its own page. Without an action, the browser would keep
// the URL's fragment, and on the next page it would focus that element instead of the notice.
func (p *renderer) self() string { return p.r.URL.RequestURI() }

// A formStart is what every form that posts begins with.
type formStart struct {
	Name, Key string
	Warnings  string // the value of the checkbox that accepts them, or empty if there are none
	Accepted  bool
}

// beginForm names the form that the next fields belong to, so that several on one page can share field names.
// It also writes the key that makes the form safe to send twice, so every form that posts must call it.
func (p *renderer) beginForm(name string) (template.HTML, error) {
	p.formName, p.sentFormShown = name, p.sentFormShown || name == p.form.name
	start := formStart{Name: name, Key: rand.Text()}
	if name == p.form.name {
		start.Warnings, start.Accepted = p.form.warningsDigest, !p.form.unconfirmed
	}
	return p.part("form", start)
}

func (p *renderer) field(name, label string) *field {
	f := &field{ID: p.formName + "-" + name, Name: name, Label: label, OnlyWarned: p.form.unconfirmed}
	f.Disabled = p.formName == editForm && !p.canChange()
	if p.formName != p.form.name {
		return f
	}
	// An unticked box is not sent at all, so in a post a missing field also counts as sent.
	f.Value, f.sent = p.form.value(name), p.isPost() || p.form.values.Has(name)
	for _, problem := range p.form.problems {
		if problem.Field == name {
			f.Errors, p.anchors[name] = append(f.Errors, problem.Message), f.ID
		}
	}
	return f
}

func (p *renderer) withDefault(value any, f *field) *field {
	if !f.sent {
		f.Value = p.fieldText(value)
	}
	return f
}

// options labels a list of codes from a family of messages.
func (p *renderer) options(family string, codes any) (options []option) {
	for _, code := range reflect.ValueOf(codes).Seq2() {
		value := fmt.Sprint(code)
		options = append(options, option{Value: value, Label: p.name(family, value)})
	}
	return options
}

// A summaryItem is one problem at the top of the page, with a link to its field if the page has that.
type summaryItem struct{ Message, Anchor string }

func (p *renderer) summary() (lines []summaryItem) {
	for _, problem := range p.form.problems {
		lines = append(lines, summaryItem{problem.Message, p.anchors[problem.Field]})
	}
	return lines
}
