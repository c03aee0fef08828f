package console

import (
	"cmp"
	"maps"
	"net/url"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// editForm is the name of the form that changes a page's record.
const editForm = "edit"

// An edit is the hidden part of that form: the record as the visitor was shown it.
type edit struct {
	Version int // 0 for a new record
	Seen    string
	Merged  bool // a colleague's changes have been taken in
}

// choiceFamilies names the values of the fields that hold a code.
var choiceFamilies = map[string]string{"role": "role:name", "category": "claim:category", "condition_type": "rules:condition"}

// edit fills the form with a record's fields, unless it was just sent. If the record has changed since, the fields that
// the visitor left alone take their new values, so that sending the form again does not undo a colleague's work.
func (v *visit) edit(version int, fields map[string]any) edit {
	current := url.Values{}
	for name, value := range fields {
		current.Set(name, v.typed(value))
	}
	e := edit{Version: version, Seen: current.Encode()}
	if !v.posted() || v.form.name != editForm {
		v.form.name, v.form.values = editForm, current
		return e
	}
	if e.Merged = v.version() != version; !e.Merged {
		return e
	}
	seen, _ := url.ParseQuery(v.value("seen")) // a damaged one makes every field count as typed
	for _, name := range slices.Sorted(maps.Keys(current)) {
		mine, theirs, was := v.value(name), current.Get(name), seen.Get(name)
		if mine == was {
			v.form.values.Set(name, theirs)
		} else if theirs != was && theirs != mine {
			v.form.problems = append(v.form.problems, domain.Problem{Field: name, Message: v.theirValue(name, theirs)})
		}
	}
	return e
}

func (v *visit) theirValue(name, value string) string {
	label := v.fieldLabel(name)
	if value == "" {
		return v.t("admin:they_emptied", label)
	}
	if family := choiceFamilies[name]; family != "" {
		value = v.name(family, value)
	}
	return v.t("admin:they_set", label, value)
}

// fieldLabel also knows the fields that only the console has.
func (v *visit) fieldLabel(name string) string {
	return cmp.Or(v.nameIfAny("admin:field", name), domain.FieldLabel(v.lang, name))
}

func (l locale) nameIfAny(family, code string) string { return messages[family+"."+code][l.lang] }

// isNew reports whether the route's {id} asks for a record that is not there yet.
func (v *visit) isNew() bool { return v.r.PathValue("id") == "new" }

func (v *visit) givenText(name string) domain.Optional[string] { return domain.Given(v.value(name)) }

func (v *visit) givenFlag(name string) domain.Optional[bool] { return domain.Given(v.checked(name)) }

func (v *visit) givenNumber(name string) domain.Optional[domain.Number] {
	return domain.Given(domain.Number(v.value(name)))
}

// moveProblems shows the problems of a use case's field at the form's field that stands for it.
func (v *visit) moveProblems(from, to string) {
	for i := range v.form.problems {
		if v.form.problems[i].Field == from {
			v.form.problems[i].Field = to
		}
	}
}

// overtaken marks a refusal as the work of a colleague who acted first.
func (v *visit) overtaken(codes ...string) {
	v.form.stale = v.form.stale || slices.ContainsFunc(codes, v.form.problems.Has)
}
