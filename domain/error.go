package domain

import "errors"

// ErrorKind says how a caller should react. The API maps it to a status in one place.
type ErrorKind int

// The kinds of error that are safe to show.
const (
	Invalid         ErrorKind = iota + 1 // a rule is broken
	Malformed                            // the request cannot be read at all
	Unauthenticated                      // no valid token
	Forbidden                            // the caller's role does not allow it
	NotFound                             // it does not exist, or the caller may not see it
	Conflicting                          // someone else acted first
	TooLarge                             // over a named limit
	Unavailable                          // a temporary failure: try again
	TooMany                              // the caller has too much open: try again when some of it has ended
)

// An Error is a refusal whose messages are safe to show to the user. Any other error is an internal error.
type Error struct {
	Kind     ErrorKind
	Problems Problems // at least one
}

func (e *Error) Error() string {
	return e.Problems[0].Code + ": " + e.Problems[0].Message
}

// Refuse returns an Error with one problem. The key names a message in messages/.
func Refuse(kind ErrorKind, key, field string, args ...string) error {
	return &Error{Kind: kind, Problems: Problems{NewProblem(key, field, args...)}}
}

// Refusals that many use cases share.
var (
	ErrUnauthenticated = Refuse(Unauthenticated, "unauthenticated", "")
	ErrForbidden       = Refuse(Forbidden, "forbidden", "")
	ErrNotFound        = Refuse(NotFound, "not_found", "")
	ErrVersionConflict = Refuse(Conflicting, "version_conflict", "version")
)

// KindOf returns the kind of an Error, and 0 for nil or an internal error.
func KindOf(err error) ErrorKind {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Kind
	}
	return 0
}
