package domain

import "strings"

// An input has only the values that change. These helpers do not change their target if the value was left out.

// set reads a value that may be cleared.
func set[In, Out any](target *Out, field string, in Optional[In], read func(field string, value In) Out) {
	if in.Given {
		*target = read(field, in.Value)
	}
}

func (r *Reader) setBool(target *bool, field string, in Optional[bool]) {
	r.Require(field, !in.Null)
	if in.Given && !in.Null {
		*target = in.Value
	}
}

func (r *Reader) setInteger(target *int, field string, in Optional[Number]) {
	if !in.Given {
		return
	}
	value := r.Integer(field, in.Value)
	r.Require(field, value != nil)
	if value != nil {
		*target = *value
	}
}

// setChoice reads one of the choices, and requires that the target has a value afterwards.
func setChoice[T ~string](r *Reader, target *T, field string, in Optional[string], choices ...T) {
	if in.Given {
		*target = ReadChoice(r, field, in.Value, "invalid_choice", choices...)
	}
	r.Require(field, *target != "")
}

func (r *Reader) longText(field, text string) *string {
	return r.Text(field, text, MaxTextChars, "text_too_long")
}

func (r *Reader) shortText(field, text string) string {
	if name := r.Text(field, text, MaxNameChars, "text_too_long"); name != nil {
		return *name
	}
	return ""
}

func (r *Reader) code(_, text string) string { return strings.ToLower(CleanText(text)) }

// check adds the problem named by key if valid is false. It adds nothing if the field already has a problem,
// so that one mistake gets one message.
func (r *Reader) check(valid bool, key, field string, args ...string) {
	for _, p := range r.Problems {
		valid = valid || p.Field == field
	}
	if !valid {
		r.Add(key, field, args...)
	}
}

// CheckVersion checks the version that a change was based on. It returns an Invalid error if the version
// is missing, and ErrVersionConflict if it is not the current one.
func CheckVersion(basedOn Number, current int) error {
	var r Reader
	version := r.Integer("version", basedOn)
	r.Require("version", version != nil)
	if version == nil {
		return r.Err()
	}
	if *version != current {
		return ErrVersionConflict
	}
	return nil
}
