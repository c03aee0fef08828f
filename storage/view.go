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
//	{visible e}       the row of table e belongs to someone whom the person may see (it has user_id)
//	{organization t}  the row of table t belongs to the person's organization
type View struct {
	db             session
	store          *Store
	organizationID uuid.UUID
	// onlyUserID is set for a person who may see only their own rows.
	onlyUserID *uuid.UUID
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
	if !actor.Role.Can(domain.PermitSupport) {
		v.onlyUserID = &actor.UserID
	}
	return v
}

var (
	viewPlaceholder  = regexp.MustCompile(`\{(visible|organization) (\w+)\}`)
	errNoPlaceholder = errors.New("a view's query must contain {visible table} or {organization table}")
)

// restrict replaces the query's placeholders with the view's predicate, and appends the predicate's arguments.
func (v View) restrict(query string, args []any) (string, []any, error) {
	args = append(slices.Clip(args), v.organizationID)
	organization, user := "$"+strconv.Itoa(len(args)), "$"+strconv.Itoa(len(args)+1)
	found, namesUser := false, false
	query = viewPlaceholder.ReplaceAllStringFunc(query, func(placeholder string) string {
		parts := viewPlaceholder.FindStringSubmatch(placeholder)
		kind, table := parts[1], parts[2]
		found = true
		predicate := table + ".organization_id = " + organization
		if kind == "visible" && v.onlyUserID != nil {
			namesUser = true
			predicate += " AND " + table + ".user_id = " + user
		}
		return "(" + predicate + ")"
	})
	if !found {
		return "", nil, errNoPlaceholder
	}
	if namesUser {
		args = append(args, *v.onlyUserID)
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
