package storage

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// A session runs statements on the pool or in a transaction, and classifies their errors.
// Its exported methods are reads, so both Store and Tx have them.
//
// A []byte argument is sent in binary form: pass JSON as asJSON or a string.
type session struct {
	q     sqlx.ExtContext
	share connectionShare
}

// get reads one row into a struct or a scalar. It returns domain.ErrNotFound if there is none.
func (s session) get(ctx context.Context, into any, query string, args ...any) error {
	return s.run(ctx, func() error { return sqlx.GetContext(ctx, s.q, into, query, args...) })
}

// scan reads one row, column by column. It returns domain.ErrNotFound if there is none.
func (s session) scan(ctx context.Context, query string, args []any, into ...any) error {
	return s.run(ctx, func() error { return s.q.QueryRowxContext(ctx, query, args...).Scan(into...) })
}

// all reads every row into a slice.
func (s session) all(ctx context.Context, into any, query string, args ...any) error {
	return s.run(ctx, func() error { return sqlx.SelectContext(ctx, s.q, into, query, args...) })
}

// each streams rows to fn.
func (s session) each(ctx context.Context, query string, args []any, fn func(*sqlx.Rows) error) error {
	return s.run(ctx, func() error {
		rows, err := s.q.QueryxContext(ctx, query, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := fn(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}

// exec runs a statement, and returns the number of rows that it touched.
func (s session) exec(ctx context.Context, query string, args ...any) (rows int64, err error) {
	err = s.run(ctx, func() error {
		result, err := s.q.ExecContext(ctx, query, args...)
		if err == nil {
			rows, err = result.RowsAffected()
		}
		return err
	})
	return rows, err
}

func (s session) run(ctx context.Context, statement func() error) error {
	return classify(s.share.use(ctx, statement))
}

// asJSON passes a value to a JSON column, or scans one into a pointer. NULL leaves the target alone.
type asJSON struct{ value any }

func (j asJSON) Value() (driver.Value, error) {
	text, err := json.Marshal(j.value)
	return string(text), err
}

func (j asJSON) Scan(column any) error {
	switch text := column.(type) {
	case nil:
		return nil
	case []byte:
		return json.Unmarshal(text, j.value)
	}
	return fmt.Errorf("cannot read a %T as JSON", column)
}

// storedProblems keeps problems by their key, so that they can be given in any language later.
type storedProblems domain.Problems

type storedProblem struct {
	Key   string   `json:"key"`
	Field string   `json:"field,omitempty"`
	Args  []string `json:"args,omitempty"`
}

func (ps storedProblems) MarshalJSON() ([]byte, error) {
	stored := make([]storedProblem, len(ps))
	for i, p := range ps {
		stored[i] = storedProblem{p.Key, p.Field, p.Args}
	}
	return json.Marshal(stored)
}

func (ps *storedProblems) UnmarshalJSON(text []byte) error {
	var stored []storedProblem
	err := json.Unmarshal(text, &stored)
	for _, p := range stored {
		(*domain.Problems)(ps).Add(p.Key, p.Field, p.Args...)
	}
	return err
}

func problemsInto(ps *domain.Problems) asJSON { return asJSON{(*storedProblems)(ps)} }
