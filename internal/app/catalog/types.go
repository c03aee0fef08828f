package catalog

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Types lists the expense types by sort order: the active or the inactive ones, or for nil all.
func (s *Service) Types(ctx context.Context, member domain.Actor, active *bool, page domain.PageRequest) (domain.Page[domain.ExpenseType], error) {
	db, err := s.store.For(member, operation.ListExpenseTypes)
	if err != nil {
		return domain.Page[domain.ExpenseType]{}, err
	}
	return db.ExpenseTypes(ctx, active, page)
}

// Type returns one expense type.
func (s *Service) Type(ctx context.Context, member domain.Actor, id uuid.UUID) (domain.ExpenseType, error) {
	catalog, err := s.read(ctx, member, operation.GetExpenseType)
	if err != nil {
		return domain.ExpenseType{}, err
	}
	return found(catalog.Type(id))
}

// found returns a copy of an item in the shared catalogue, or domain.ErrNotFound for nil.
func found[T any](item *T) (copied T, _ error) {
	if item == nil {
		return copied, domain.ErrNotFound
	}
	return *item, nil
}

// CreateType adds an expense type.
func (s *Service) CreateType(ctx context.Context, admin domain.Actor, in domain.ExpenseTypeInput) (domain.ExpenseType, error) {
	return change(ctx, s, admin, operation.CreateExpenseType, func(tx *storage.Tx, catalog *domain.Catalog) (domain.ExpenseType, error) {
		t, err := catalog.NewType(in, tx.Now)
		if err != nil {
			return t, err
		}
		tx.AuditPolicy(&admin.UserID, "expense_type.created", "expense_type", t.ID, nil, t)
		return t, tx.AddExpenseType(ctx, t)
	})
}

// An ExpenseTypePatch is a change, and the version that it was based on.
type ExpenseTypePatch struct {
	Version domain.Number `json:"version"`
	domain.ExpenseTypeInput
}

// UpdateType changes an expense type. Submitted claims are not checked again.
func (s *Service) UpdateType(ctx context.Context, admin domain.Actor, id uuid.UUID, patch ExpenseTypePatch) (domain.ExpenseType, error) {
	return change(ctx, s, admin, operation.UpdateExpenseType, func(tx *storage.Tx, catalog *domain.Catalog) (domain.ExpenseType, error) {
		t, err := found(catalog.Type(id))
		if err != nil {
			return t, err
		}
		if err := domain.CheckVersion(patch.Version, t.Version); err != nil {
			return t, err
		}
		return updateType(ctx, tx, admin, t, patch.ExpenseTypeInput)
	})
}

// DeactivateType is the only way to remove a type (deactivation_preserves_history). It is safe to repeat.
func (s *Service) DeactivateType(ctx context.Context, admin domain.Actor, id uuid.UUID) (domain.ExpenseType, error) {
	return change(ctx, s, admin, operation.DeactivateExpenseType, func(tx *storage.Tx, catalog *domain.Catalog) (domain.ExpenseType, error) {
		t, err := found(catalog.Type(id))
		if err != nil || !t.IsActive {
			return t, err
		}
		return updateType(ctx, tx, admin, t, domain.ExpenseTypeInput{IsActive: domain.Given(false)})
	})
}

func updateType(ctx context.Context, tx *storage.Tx, admin domain.Actor, before domain.ExpenseType, in domain.ExpenseTypeInput) (after domain.ExpenseType, err error) {
	used := false
	// The search may read all of the organization's claims while its writers wait, so it runs only when it matters.
	if in.Category.Given && in.Category.Value != string(before.Category) {
		used, err = tx.View().ExpenseTypeUsed(ctx, before.ID)
		if err != nil {
			return after, err
		}
	}
	after, err = before.Changed(in, used, tx.Now)
	if err != nil {
		return after, err
	}
	tx.AuditPolicy(&admin.UserID, domain.ChangeAction("expense_type", before.IsActive, after.IsActive), "expense_type", after.ID, before, after)
	return after, tx.UpdateExpenseType(ctx, after)
}
