package storage

import (
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A column says how one value of a row is sent.
type column[Row any] struct {
	name string
	sent elementType
	cast string // the column's own type, when it is sent as text
	put  func(*array, Row)
}

// A table lists the columns that a bulk write sets. The first keyColumns of them find a row.
type table[Row any] struct {
	name       string
	keyColumns int
	columns    []column[Row]
}

// columnsOf makes columns of each kind for one type of row.
type columnsOf[Row any] struct{}

func plain[Row, V any](name string, sent elementType, get func(Row) V, put func(*array, V)) column[Row] {
	return column[Row]{name: name, sent: sent, put: func(a *array, row Row) { put(a, get(row)) }}
}

func nullable[Row, V any](name string, sent elementType, get func(Row) *V, put func(*array, V)) column[Row] {
	return column[Row]{name: name, sent: sent, put: func(a *array, row Row) { optional(a, get(row), put) }}
}

func (columnsOf[Row]) id(name string, get func(Row) uuid.UUID) column[Row] {
	return plain(name, uuidType, get, (*array).id)
}

func (columnsOf[Row]) optionalID(name string, get func(Row) *uuid.UUID) column[Row] {
	return nullable(name, uuidType, get, (*array).id)
}

func (columnsOf[Row]) text(name string, get func(Row) string) column[Row] {
	return plain(name, textType, get, (*array).text)
}

func (columnsOf[Row]) optionalText(name string, get func(Row) *string) column[Row] {
	return nullable(name, textType, get, (*array).text)
}

func (columnsOf[Row]) time(name string, get func(Row) time.Time) column[Row] {
	return plain(name, timeType, get, (*array).time)
}

func (columnsOf[Row]) optionalTime(name string, get func(Row) *time.Time) column[Row] {
	return nullable(name, timeType, get, (*array).time)
}

func (columnsOf[Row]) flag(name string, get func(Row) bool) column[Row] {
	return plain(name, boolType, get, (*array).flag)
}

func (columnsOf[Row]) int(name string, get func(Row) int) column[Row] {
	return plain(name, int8Type, get, (*array).int)
}

func (columnsOf[Row]) int64(name string, get func(Row) int64) column[Row] {
	return plain(name, int8Type, get, (*array).int64)
}

func (c columnsOf[Row]) amount(name string, get func(Row) *domain.Amount) column[Row] {
	return c.as("numeric", name, func(a *array, row Row) { optional(a, get(row), (*array).amount) })
}

func (c columnsOf[Row]) day(name string, get func(Row) *domain.Day) column[Row] {
	return c.as("date", name, func(a *array, row Row) { optional(a, (*string)(get(row)), (*array).text) })
}

func (c columnsOf[Row]) problems(name string, get func(Row) domain.Problems) column[Row] {
	return c.json(name, func(a *array, row Row) { a.problems(get(row)) })
}

func (columnsOf[Row]) json(name string, put func(*array, Row)) column[Row] {
	return column[Row]{name: name, sent: jsonType, put: put}
}

// as is a column that is sent as text, and cast.
func (columnsOf[Row]) as(cast, name string, put func(*array, Row)) column[Row] {
	return column[Row]{name: name, sent: textType, cast: cast, put: put}
}
