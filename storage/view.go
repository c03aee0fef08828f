package storage

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"slices"
	"strconv"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// A View reads the rows that one person may see. Any other row is domain.ErrNotFound, or is left out of a list.
//
// Each of its queries must contain at least one of two placeholders, which the view replaces with its predicate:
//
//	{visible t}       the person may see the row of table t, which has user_id
//	{organization t}  the row of table t belongs to the person's organization
//
// Two aliases are reserved, because a scope treats their rows differently: e is always expenses, and c is always sync_conflicts.
type View struct {
	db             session
	store          *Store
	organizationID uuid.UUID
	// onlyUserID is set for a person who may see only their own rows, and those in alsoChapters.
	onlyUserID   *uuid.UUID
	alsoChapters []uuid.UUID
}

// organizationView is ViewOrganization for the released reads that Store and Tx share. Its store is nil.
func (s session) organizationView(organizationID uuid.UUID) View {
	return View{db: s, organizationID: organizationID}
}

// ViewOrganization returns a view of everything in one organization. It is for jobs and the operator.
func (s *Store) ViewOrganization(organizationID uuid.UUID) View {
	return View{db: session{q: s.db, share: s.readShare(organizationID)}, store: s, organizationID: organizationID}
}

// limitedTo narrows the view to what the actor may see.
func (v View) limitedTo(actor domain.Actor) View {
	switch {
	case !actor.Role.Can(domain.PermitReadOthers):
		v.onlyUserID = &actor.UserID
	case actor.VisibleChapters.Limited():
		v.onlyUserID, v.alsoChapters = &actor.UserID, actor.VisibleChapters.IDs()
	}
	return v
}

// seesOnePerson reports whether the view shows only the person's own rows.
func (v View) seesOnePerson() bool { return v.onlyUserID != nil && len(v.alsoChapters) == 0 }

// visible returns the condition on a limited view's rows. The user and the chapters are parameters in SQL.
func (v View) visible(table, user, chapters string) string {
	own := table + ".user_id = " + user
	switch {
	case v.seesOnePerson():
		return own
	case table == "e":
		return "(" + own + " OR " + claimInChapters(chapters) + ")"
	case table == "c":
		return "(" + own + " OR " + conflictInChapters(chapters) + ")"
	}
	return "(" + own + " OR " + ownerInChapters(table, chapters) + ")"
}

var (
	viewPlaceholder  = regexp.MustCompile(`\{(visible|organization) (\w+)\}`)
	errNoPlaceholder = errors.New("a view's query must contain {visible table} or {organization table}")
)

// restrict replaces the query's placeholders with the view's predicate, and appends the predicate's arguments.
func (v View) restrict(query string, args []any) (string, []any, error) {
	args = append(slices.Clip(args), v.organizationID)
	organization, user, chapters := "$"+strconv.Itoa(len(args)), "$"+strconv.Itoa(len(args)+1), "$"+strconv.Itoa(len(args)+2)+"::uuid[]"
	found, namesUser := false, false
	query = viewPlaceholder.ReplaceAllStringFunc(query, func(placeholder string) string {
		parts := viewPlaceholder.FindStringSubmatch(placeholder)
		kind, table := parts[1], parts[2]
		found = true
		predicate := table + ".organization_id = " + organization
		if kind == "visible" && v.onlyUserID != nil {
			namesUser = true
			predicate += " AND " + v.visible(table, user, chapters)
		}
		return "(" + predicate + ")"
	})
	if !found {
		return "", nil, errNoPlaceholder
	}
	if namesUser {
		args = append(args, *v.onlyUserID)
	}
	if namesUser && !v.seesOnePerson() {
		args = append(args, uuidArray(v.alsoChapters))
	}
	return query, args, nil
}

func (v View) get(ctx context.Context, into any, query string, args ...any) error {
	query, args, err := v.restrict(query, args)
	if err != nil {
		return err
	}
	return v.db.get(ctx, into, query, args...)
}

func (v View) scan(ctx context.Context, query string, args []any, into ...any) error {
	query, args, err := v.restrict(query, args)
	if err != nil {
		return err
	}
	return v.db.scan(ctx, query, args, into...)
}

func (v View) all(ctx context.Context, into any, query string, args ...any) error {
	query, args, err := v.restrict(query, args)
	if err != nil {
		return err
	}
	return v.db.all(ctx, into, query, args...)
}

func (v View) each(ctx context.Context, query string, args []any, fn func(*sqlx.Rows) error) error {
	query, args, err := v.restrict(query, args)
	if err != nil {
		return err
	}
	return v.db.each(ctx, query, args, fn)
}

// inSnapshot runs fn with a view whose queries all see the database at one moment.
func (v View) inSnapshot(ctx context.Context, fn func(View) error) error {
	return v.db.share.use(ctx, func() error {
		return v.store.transact(ctx, sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(in session) error {
			v.db = in
			return fn(v)
		})
	})
}

// summing is inSnapshot for queries that add up many rows. They get enough memory to do that without temporary files.
// Compiling them would take longer than running them.
func (v View) summing(ctx context.Context, fn func(View) error) error {
	return v.inSnapshot(ctx, func(in View) error {
		if _, err := in.db.exec(ctx, `SET LOCAL jit = off; SET LOCAL work_mem = '32MB'`); err != nil {
			return err
		}
		return fn(in)
	})
}
