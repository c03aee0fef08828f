package backup

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/lib/pq"
)

// Below this many rows, statistics would only teach the planner that a table is small.
const analyzedRows = 1000

// load fills a new schema. The triggers are for new changes, so they are turned off while old rows are loaded.
// The foreign keys are
// dropped and added again, which checks every row in one pass and, unlike turning them off, needs no superuser.
func (tx transaction) load(ctx context.Context, backup *reader) (added []string, _ error) {
	known, err := tx.tables(ctx)
	if err != nil {
		return nil, err
	}
	var guards struct{ Off, On []string }
	err = tx.read(ctx, &guards, `SELECT json_build_object('off', json_agg(turn_off), 'on', json_agg(turn_on)) FROM (
		SELECT format('ALTER TABLE %I DISABLE TRIGGER USER', c.relname), format('ALTER TABLE %I ENABLE TRIGGER USER', c.relname)
		FROM `+ownRelations+` AND c.relkind IN ('r', 'p')
		UNION ALL
		SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
			format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
		FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 AND conrelid IN (SELECT c.oid FROM `+ownRelations+`)
	) guards (turn_off, turn_on)`)
	if err != nil {
		return nil, err
	}
	if err := tx.run(ctx, guards.Off...); err != nil {
		return nil, err
	}
	for {
		t, err := backup.nextTable()
		if err != nil {
			return nil, err
		}
		if t == nil {
			break
		}
		unknown, err := tx.addUnknownColumns(ctx, *t, known)
		added = append(added, unknown...)
		if err == nil {
			err = tx.fill(ctx, *t, backup)
		}
		if err != nil {
			return nil, fmt.Errorf("restore %s: %w", t.Name, err)
		}
	}
	for _, t := range known {
		if _, present := backup.summary.Rows[t.Name]; !present {
			return nil, fmt.Errorf("the backup lacks the table %s", t.Name)
		}
	}
	for name, last := range backup.Sequences {
		if _, err := tx.ExecContext(ctx, `SELECT setval(to_regclass(quote_ident($1)), $2)`, name, last); err != nil {
			return nil, err
		}
	}
	return added, tx.run(ctx, guards.On...)
}

// addUnknownColumns adds what an operator had added to the schema, so that a stray table cannot make a backup useless.
func (tx transaction) addUnknownColumns(ctx context.Context, t table, known []table) (added []string, _ error) {
	at := slices.IndexFunc(known, func(k table) bool { return k.Name == t.Name })
	if at < 0 {
		if err := tx.run(ctx, `CREATE TABLE `+t.quoted()+` ()`); err != nil {
			return nil, err
		}
		added = []string{t.Name}
	}
	for _, c := range t.Columns {
		if at >= 0 && slices.ContainsFunc(known[at].Columns, func(k column) bool { return k.Name == c.Name }) {
			continue
		}
		var kind string // as PostgreSQL spells it: nothing in the file is run as SQL
		if err := tx.QueryRowContext(ctx, `SELECT coalesce(to_regtype($1), 'text')::text`, c.Type).Scan(&kind); err != nil {
			return nil, err
		}
		if kind == "character" || kind == "bit" { // without its length, it would hold one
			kind = "text"
		}
		if err := tx.run(ctx, `ALTER TABLE `+t.quoted()+` ADD `+pq.QuoteIdentifier(c.Name)+` `+kind); err != nil {
			return nil, err
		}
		if at >= 0 {
			added = append(added, t.Name+"."+c.Name)
		}
	}
	return added, nil
}

func (tx transaction) fill(ctx context.Context, t table, backup *reader) error {
	// A migration may have seeded the table, and the backup has those rows too.
	if err := tx.run(ctx, `DELETE FROM `+t.quoted()); err != nil || len(t.Columns) == 0 {
		return err
	}
	copying, err := tx.PrepareContext(ctx, `COPY `+t.quoted()+` (`+t.columnList("")+`) FROM STDIN`)
	if err != nil {
		return err
	}
	defer copying.Close()
	var values []any
	for {
		row, err := backup.nextRow()
		if err != nil {
			return err
		}
		if row == nil {
			break
		}
		values = values[:0]
		if json.Unmarshal(row, &values) != nil || len(values) != len(t.Columns) {
			return fmt.Errorf("%w: a row cannot be read", ErrDamaged)
		}
		if _, err := copying.ExecContext(ctx, values...); err != nil {
			return err
		}
	}
	if _, err := copying.ExecContext(ctx); err != nil || backup.summary.Rows[t.Name] < analyzedRows {
		return err
	}
	return tx.run(ctx, `ANALYZE `+t.quoted())
}
