package console

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
	"github.com/utlegg/utlegg/storage"
)

// filterForm is the name of any form that is sent in the URL's query.
const filterForm = "filter"

// A form is what the user sent, and what was wrong with it.
type form struct {
	name     string // which of the page's forms it was
	values   url.Values
	files    map[string][]uploadedFile
	problems domain.Problems
	stale    bool // a colleague acted first

	warningsDigest string // empty if the form has no warnings
	unconfirmed    bool   // problems has only warnings, which the user may accept
}

// value returns a field's text. A browser sends each line break as CR LF, which becomes LF.
func (f *form) value(name string) string {
	return strings.ReplaceAll(f.values.Get(name), "\r\n", "\n")
}

// untypedFields are set by a page itself, or by a button or a list of choices.
var untypedFields = strings.Fields("form form_key accepted_warnings version seen token claim claims rows total_nok only do decision choice conflict_ids " +
	"role category rejection_category dimension_key condition_type expense_type_scope expense_type_id " + previewedFileField)

// checkboxValue is what a browser sends for a checkbox that has no value of its own.
const checkboxValue = "on"

// typedTexts returns what the user typed in a posted form. It skips the sign-in form, which contains a secret.
func (req *request) typedTexts() (texts []string) {
	if !req.isPost() || isWithin(req.r.URL.Path, Root+"/sign-in") {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(req.form.values)) {
		text := domain.CleanText(req.value(name))
		if text != "" && text != checkboxValue && uuid.Validate(text) != nil && !slices.Contains(untypedFields, name) && !strings.HasPrefix(name, "pick_") {
			texts = append(texts, text)
		}
	}
	return texts
}

// showFormAgain handles a use case's error. For invalid input or a conflict, it shows the page again, with what
// was typed and each problem at its field. It returns any other error.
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

// recordRefusal adds the problems of invalid input or a conflict to the form. It returns false for any other error.
func (req *request) recordRefusal(err error) bool {
	refusal, ok := errors.AsType[*domain.Error](err)
	// A request that its repeat has taken over is being carried out, so its form must not be shown again.
	if !ok || refusal.Kind != domain.Invalid && refusal.Kind != domain.Conflicting || errors.Is(err, storage.ErrRequestRunning) {
		return false
	}
	details := problem.Of(err, req.lang)
	req.status, req.form.problems = details.Status, append(req.form.problems, details.Errors...)
	req.form.stale = details.Errors.Has("version_conflict") || details.Errors.Has("conflict_already_resolved")
	return true
}
