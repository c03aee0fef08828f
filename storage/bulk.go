package storage

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"

	"github.com/utlegg/utlegg/domain"
)

// A bulk gathers writes to several tables into one statement, whatever the number of rows.
// Foreign keys and triggers are checked when all of it is written.
type bulk struct {
	shape []byte // names the parts, which decide the statement's text
	parts []func() string
	args  []any
	bytes []byte // the buffer that the arguments point into
	err   error
}

var bulkBuffers = sync.Pool{New: func() any { return new(bulk) }}

// newBulk returns an empty bulk from the pool. Run puts it back.
func newBulk() *bulk {
	b, _ := bulkBuffers.Get().(*bulk)
	*b = bulk{bytes: b.bytes[:0]}
	return b
}

// addArray appends an argument. An array of only nulls is sent as null, which unnest reads the same way.
func addArray[T any](b *bulk, of elementType, items []T, put func(*array, T)) {
	start := len(b.bytes)
	a := newArray(b.bytes, of, len(items))
	for _, item := range items {
		put(a, item)
	}
	b.err = errors.Join(b.err, a.err)
	if a.nulls == len(items) {
		b.args = append(b.args, nil)
	} else {
		b.bytes, b.args = a.bytes, append(b.args, a.bytes[start:])
	}
}

func addSnapshots[Row any](b *bulk, c column[Row], rows []Row) {
	var distinct []*domain.RuleSnapshot
	numbers := map[domain.RuleSnapshot]int{}
	addArray(b, int8Type, rows, func(a *array, row Row) {
		snapshot := c.rule(row)
		if snapshot == nil {
			a.null()
			return
		}
		if numbers[*snapshot] == 0 {
			distinct = append(distinct, snapshot)
			numbers[*snapshot] = len(distinct)
		}
		a.int(numbers[*snapshot])
	})
	addArray(b, c.sent, distinct, func(a *array, snapshot *domain.RuleSnapshot) { a.json(snapshot, true) })
}

// bulkStatements caches the SQL of each shape of bulk that has run.
var bulkStatements sync.Map

// add appends a statement that reads the rows from "sent".
func add[Row any](b *bulk, verb string, t *table[Row], rows []Row, statement func(sent string) string) {
	if len(rows) == 0 {
		return
	}
	first := len(b.args) + 1
	for _, c := range t.columns {
		if c.rule != nil {
			addSnapshots(b, c, rows)
		} else {
			addArray(b, c.sent, rows, c.put)
		}
	}
	b.shape = append(append(b.shape, verb...), t.name...)
	b.parts = append(b.parts, func() string { return statement(t.unnest(first)) })
}

func insert[Row any](b *bulk, t *table[Row], rows []Row) {
	add(b, "+", t, rows, t.insertFrom)
}

func update[Row any](b *bulk, t *table[Row], rows []Row) {
	add(b, "=", t, rows, func(sent string) string {
		var keys, values []string
		for _, c := range t.columns[:t.keyColumns] {
			keys = append(keys, "stored."+c.name+" = sent."+c.name)
		}
		for _, c := range t.columns[t.keyColumns:] {
			values = append(values, c.name+" = sent."+c.name)
		}
		return "UPDATE " + t.name + " stored SET " + strings.Join(values, ", ") + " FROM (" + sent + ") sent WHERE " + strings.Join(keys, " AND ")
	})
}

func (t *table[Row]) insertFrom(sent string) string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return "INSERT INTO " + t.name + " (" + strings.Join(names, ", ") + ") " + sent
}

// unnest selects the rows from the array parameters that add made.
func (t *table[Row]) unnest(parameter int) string {
	next := func(of elementType) string {
		parameter++
		return "$" + strconv.Itoa(parameter-1) + "::" + of.name + "[]"
	}
	values := make([]string, len(t.columns))
	for i, c := range t.columns {
		switch {
		case c.rule != nil:
			number := "unnest(" + next(int8Type) + ")"
			values[i] = "(" + next(c.sent) + ")[" + number + "]"
		case c.cast != "":
			values[i] = "unnest(" + next(c.sent) + ")::" + c.cast
		default:
			values[i] = "unnest(" + next(c.sent) + ")"
		}
		values[i] += " AS " + c.name
	}
	return "SELECT " + strings.Join(values, ", ")
}

func (b *bulk) run(ctx context.Context, s session) error {
	defer bulkBuffers.Put(b)
	if b.err != nil || len(b.parts) == 0 {
		return b.err
	}
	known, _ := bulkStatements.Load(string(b.shape))
	statement, ok := known.(string)
	if !ok {
		statement = b.text()
		bulkStatements.Store(string(b.shape), statement)
	}
	_, err := s.exec(ctx, statement, b.args...)
	return err
}

func (b *bulk) text() string {
	steps := make([]string, len(b.parts))
	for i, part := range b.parts {
		steps[i] = "step" + strconv.Itoa(i) + " AS (" + part() + ")"
	}
	return hot + "WITH " + strings.Join(steps, ",\n") + " SELECT"
}
