package storage

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A bulk gathers writes to several tables into one statement, whatever the number of rows.
// Foreign keys and triggers are checked when all of it is written. The rows are read when it runs.
type bulk struct{ steps []step }

// A step is one kind of write to one table.
type step interface {
	// key decides the step's text.
	key() string
	// text returns the SQL, given the number of its first parameter.
	text(parameter int) string
	addArguments(*arguments)
}

// arguments are the arrays that a bulk sends.
type arguments struct {
	values []any
	bytes  []byte // the buffer that the values point into
	err    error
}

var argumentBuffers = sync.Pool{New: func() any { return new(arguments) }}

// addArray appends an argument. An array of only nulls is sent as null, which unnest reads the same way.
func addArray[T any](to *arguments, of elementType, items []T, put func(*array, T)) {
	start := len(to.bytes)
	a := newArray(to.bytes, of, len(items))
	for _, item := range items {
		put(a, item)
	}
	if a.err != nil {
		to.err = a.err
	}
	if a.nulls == len(items) {
		to.values = append(to.values, nil)
	} else {
		to.bytes, to.values = a.bytes, append(to.values, a.bytes[start:])
	}
}

type tableStep[Row any] struct {
	name      string
	table     *table[Row]
	rows      []Row
	statement func(sent string) string
}

func (s *tableStep[Row]) key() string { return s.name }

func (s *tableStep[Row]) text(parameter int) string { return s.statement(s.table.unnest(parameter)) }

func (s *tableStep[Row]) addArguments(to *arguments) {
	for _, c := range s.table.columns {
		addArray(to, c.sent, s.rows, c.put)
	}
}

// add appends a statement that reads the rows from "sent". Rows with the same verb and table share one statement.
func add[Row any](b *bulk, verb string, t *table[Row], rows []Row, statement func(sent string) string) {
	if len(rows) == 0 {
		return
	}
	name := verb + t.name
	// The steps are kept in order, so that the same steps always make the same statement.
	i, _ := slices.BinarySearchFunc(b.steps, name, func(s step, name string) int { return strings.Compare(s.key(), name) })
	if i < len(b.steps) {
		if known, ok := b.steps[i].(*tableStep[Row]); ok && known.name == name {
			known.rows = append(known.rows, rows...)
			return
		}
	}
	b.steps = slices.Insert(b.steps, i, step(&tableStep[Row]{name, t, slices.Clip(rows), statement}))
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
	values := make([]string, len(t.columns))
	for i, c := range t.columns {
		values[i] = "unnest($" + strconv.Itoa(parameter+i) + "::" + c.sent.name + "[])"
		if c.cast != "" {
			values[i] += "::" + c.cast
		}
		values[i] += " AS " + c.name
	}
	return "SELECT " + strings.Join(values, ", ")
}

// bulkStatements caches the SQL of each shape of bulk that has run.
var bulkStatements sync.Map

func (b *bulk) run(ctx context.Context, s session) error { return b.runAfter(ctx, s, "") }

// runAfter evaluates an SQL expression before the writes, in the same statement. If it raises an error, nothing is written.
func (b *bulk) runAfter(ctx context.Context, s session, expression string, expressionArgs ...any) error {
	if len(b.steps) == 0 {
		return nil
	}
	args, _ := argumentBuffers.Get().(*arguments)
	defer argumentBuffers.Put(args)
	*args = arguments{values: append(args.values[:0], expressionArgs...), bytes: args.bytes[:0]}
	shape, firstParameters := []byte(expression), make([]int, len(b.steps))
	for i, step := range b.steps {
		shape, firstParameters[i] = append(shape, step.key()...), len(args.values)+1
		step.addArguments(args)
	}
	if args.err != nil {
		return args.err
	}
	known, _ := bulkStatements.Load(string(shape))
	statement, ok := known.(string)
	if !ok {
		texts := make([]string, len(b.steps))
		for i, step := range b.steps {
			texts[i] = "step" + strconv.Itoa(i) + " AS (" + step.text(firstParameters[i]) + ")"
		}
		statement = hot + "WITH " + strings.Join(texts, ",\n") + " SELECT " + expression
		bulkStatements.Store(string(shape), statement)
	}
	_, err := s.exec(ctx, statement, args.values...)
	return err
}
