package console

import (
	"cmp"
	"maps"
	"net/url"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// editForm is the name of the form that changes a page's record.
const editForm = "edit"

// An edit is the hidden part of that form: the record as the user saw it.
type edit struct {
	Version int // 0 for a new record
	Seen    string
	Merged  bool // the form now includes a colleague's changes
}

// choiceFamilies names the values of the fields that contain a code.
var choiceFamilies = map[string]string{"role": "role:name", "category": "claim:category", "condition_type": "rules:condition", "dimension_key": "admin:field"}

// edit fills the form with a record's fields, unless it was just sent. If the record has changed since, the fields that
// the user did not change take their new values, so that sending the form again does not undo a colleague's work.
func (req *request) edit(version int, fields map[string]any) edit {
	current := url.Values{}
	for name, value := range fields {
		current.Set(name, req.fieldText(value))
	}
	e := edit{Version: version, Seen: current.Encode()}
	if !req.isPost() || req.form.name != editForm {
		req.form.name, req.form.values = editForm, current
		return e
	}
	e.Merged = req.version() != version
	if !e.Merged {
		return e
	}
	seen, _ := url.ParseQuery(req.value("seen")) // an invalid one makes every field count as typed
	for _, name := range slices.Sorted(maps.Keys(current)) {
		mine, theirs, was := req.value(name), current.Get(name), seen.Get(name)
		if mine == was {
			req.form.values.Set(name, theirs)
		} else if theirs != was && theirs != mine {
			req.form.problems = append(req.form.problems, domain.Problem{Field: name, Message: req.colleagueValueMessage(name, theirs)})
		}
	}
	return e
}

func (req *request) colleagueValueMessage(name, value string) string {
	label := req.fieldLabel(name)
	if value == "" {
		return req.t("admin:colleague_emptied", label)
	}
	if family := choiceFamilies[name]; family != "" {
		value = req.name(family, value)
	}
	if id, notAnID := uuid.Parse(value); notAnID == nil {
		value = cmp.Or(req.chapterName(&id), value)
	}
	return req.t("admin:colleague_set", label, value)
}

// fieldLabel also knows the fields that only the console has.
func (req *request) fieldLabel(name string) string {
	return cmp.Or(req.nameIfAny("admin:field", name), domain.FieldLabel(req.lang, name))
}

func (l locale) nameIfAny(family, code string) string { return messages[family+"."+code][l.lang] }

// isNew reports whether the route's {id} asks for a record that is not there yet.
func (req *request) isNew() bool { return req.r.PathValue("id") == "new" }

func (req *request) givenText(name string) domain.Optional[string] {
	return domain.Given(req.value(name))
}

func (req *request) givenFlag(name string) domain.Optional[bool] {
	return domain.Given(req.checked(name))
}

func (req *request) givenNumber(name string) domain.Optional[domain.Number] {
	return domain.Given(domain.Number(req.value(name)))
}

// moveProblems shows the problems of a use case's field at a form field with another name.
func (req *request) moveProblems(from, to string) {
	for i := range req.form.problems {
		if req.form.problems[i].Field == from {
			req.form.problems[i].Field = to
		}
	}
}

// markStaleOn marks the form as stale (a colleague acted first) if it has a problem with one of the codes.
func (req *request) markStaleOn(codes ...string) {
	req.form.stale = req.form.stale || slices.ContainsFunc(codes, req.form.problems.Has)
}
