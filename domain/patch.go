package domain

import "strings"

// An input names only what changes: each of these helpers leaves its target alone when the value was left out.

// set reads a value that may be cleared.
func set[In, Out any](target *Out, field string, in Optional[In], read func(field string, value In) Out) {
	if in.Given {
		*target = read(field, in.Value)
	}
}

func (r *Reader) setFlag(target *bool, field string, in Optional[bool]) {
	if r.Require(field, !in.Null); in.Given && !in.Null {
		*target = in.Value
	}
}

func (r *Reader) setInteger(target *int, field string, in Optional[Number]) {
	if !in.Given {
		return
	}
	value := r.Integer(field, in.Value)
	if r.Require(field, value != nil); value != nil {
		*target = *value
	}
}

// setChoice also requires that the target ends with a value.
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

// check notes a broken rule, unless the field could not be read: one fault gives one message.
func (r *Reader) check(valid bool, key, field string, args ...string) {
	for _, p := range r.Problems {
		valid = valid || p.Field == field
	}
	if !valid {
		r.Add(key, field, args...)
	}
}

// CheckVersion refuses a change that names no version, or was based on another than the current one.
func CheckVersion(basedOn Number, current int) error {
	var r Reader
	version := r.Integer("version", basedOn)
	if r.Require("version", version != nil); version == nil {
		return r.Err()
	}
	if *version != current {
		return ErrVersionConflict
	}
	return nil
}
