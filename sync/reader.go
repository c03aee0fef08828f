package sync

import (
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// maxProblems bounds the errors and the notices of one change.
const maxProblems = 20

// A reader reads JSON values. It returns nil or zero for null and for an absent value.
type reader struct{ domain.Reader }

func (r *reader) string(field string, value []byte) string {
	text, ok := unquote(value)
	if !ok && !isNull(value) {
		r.Add("invalid_value/text", field)
	}
	return text
}

// scalar returns the text of a string, or the JSON of any other value, so that a message can quote it.
func scalar(value []byte) string {
	if text, ok := unquote(value); ok || isNull(value) {
		return text
	}
	return string(value)
}

func number(value []byte) domain.Number { return domain.Number(scalar(value)) }

func (r *reader) id(field string, value []byte) *uuid.UUID { return r.ID(field, scalar(value)) }

func (r *reader) count(field string, value []byte) int {
	if n, err := strconv.ParseUint(string(value), 10, 63); err == nil {
		return int(min(n, 1<<31-1))
	}
	n := r.Integer(field, number(value))
	if n == nil {
		return 0
	}
	if *n < 0 {
		r.Add("invalid_value/count", field)
	}
	return max(*n, 0)
}

func (r *reader) text(field string, value []byte) *string {
	if len(value) > 0 && (value[0] == '-' || value[0] >= '0' && value[0] <= '9') {
		value = strconv.AppendQuote(nil, string(value)) // a route may well be called 31
	}
	return r.Text(field, r.string(field, value), domain.MaxTextChars, "description_max_length")
}

func (r *reader) receipts(field string, value []byte) (digests []string) {
	if isNull(value) {
		return nil
	}
	before := len(r.Problems)
	err := eachElement(value, func(element []byte) error {
		if digest := r.Digest(field, scalar(element)); digest != "" && !slices.Contains(digests, digest) {
			digests = append(digests, digest)
		}
		if len(digests) > domain.MaxReceiptsPerExpense {
			r.Add("too_many_receipts", field, strconv.Itoa(domain.MaxReceiptsPerExpense))
		}
		return r.Problems[before:].Err()
	})
	if err != nil && len(r.Problems) == before {
		r.Add("invalid_value/list", field)
	}
	return digests
}
