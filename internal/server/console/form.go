package console

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// filterForm is the name of a form that is sent in the address.
const filterForm = "filter"

// A form is what the visitor sent, and what was wrong with it.
type form struct {
	name     string // which of the page's forms it was
	values   url.Values
	problems domain.Problems
	stale    bool // a colleague acted first
}

// A browser sends each line break as CR LF.
func (f *form) value(name string) string {
	return strings.ReplaceAll(f.values.Get(name), "\r\n", "\n")
}

// untypedFields are set by a page itself, or by a button or a list of choices.
var untypedFields = strings.Fields("form version seen token claim claims total_nok only do decision choice " +
	"role category rejection_category condition_type expense_type_scope expense_type_id")

// checkboxValue is what a browser sends for a checkbox that has no value of its own.
const checkboxValue = "on"

// typedTexts lists what the visitor typed in a posted form. Nothing is typed to sign in, and that form holds a secret.
func (req *request) typedTexts() (texts []string) {
	if !req.isPost() || isWithin(req.r.URL.Path, Root+"/sign-in") {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(req.form.values)) {
		text := domain.CleanText(req.value(name))
		if text != "" && text != checkboxValue && !slices.Contains(untypedFields, name) && !strings.HasPrefix(name, "pick_") {
			texts = append(texts, text)
		}
	}
	return texts
}

// showFormAgain answers a use case's error. After a broken rule, or when a colleague acted first, it shows
// the page with what was typed and each problem at its field. Any other error is passed on.
func (req *request) showFormAgain(err error, page handler) error {
	if !req.recordRefusal(err) {
		return err
	}
	return page(req)
}

// addProblem notes a problem that the console itself finds in a form.
func (req *request) addProblem(field, message string) {
	req.form.problems = append(req.form.problems, domain.Problem{Field: field, Message: message})
	if req.status == http.StatusOK {
		req.status = http.StatusUnprocessableEntity
	}
}

// recordRefusal is again for a handler that goes on to show the page itself.
func (req *request) recordRefusal(err error) bool {
	refusal, ok := errors.AsType[*domain.Error](err)
	if !ok || refusal.Kind != domain.Invalid && refusal.Kind != domain.Conflicting {
		return false
	}
	details := problem.Of(err, req.lang)
	req.status, req.form.problems = details.Status, append(req.form.problems, details.Errors...)
	req.form.stale = details.Errors.Has("version_conflict") || details.Errors.Has("conflict_already_resolved")
	return true
}
