package sync

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// MaxResolvedAtOnce is the most conflicts that one call of ResolveMany accepts.
const MaxResolvedAtOnce = 500

const maxSimilarClaims = 3

// A BulkResolution resolves several conflicts in the same way.
type BulkResolution struct {
	ConflictIDs []string `json:"conflict_ids" doc:"At most 500."`
	Choice      string   `json:"choice" enum:"keep_server,take_device,new_draft,reread"`
	Note        string   `json:"note,omitempty" doc:"The mentors' devices get it."`
	Reading     Reading  `json:"reading,omitzero" required:"false" doc:"For reread."`
	DryRun      bool     `json:"dry_run,omitempty" doc:"Show what would happen, and change nothing."`
}

// A BulkResult says what happened to one conflict, or in a dry run what would happen.
type BulkResult struct {
	ConflictID    string          `json:"conflict_id" doc:"As it was sent."`
	Resolved      bool            `json:"resolved" doc:"Always false in a dry run."`
	Errors        domain.Problems `json:"errors" doc:"Why the conflict stays as it is."`
	Expense       *domain.Expense `json:"expense" doc:"The claim after all the resolutions, or the new draft. In a dry run, a new claim's id is not final."`
	SimilarClaims []SimilarClaim  `json:"similar_claims" doc:"Up to three of the mentor's other claims that may be for the same trip."`
}

// A SimilarClaim is a submitted claim that resembles another.
type SimilarClaim struct {
	ID            uuid.UUID      `json:"id"`
	OfflineID     uuid.UUID      `json:"offline_id"`
	ExpenseTypeID uuid.UUID      `json:"expense_type_id"`
	ExpenseDate   *time.Time     `json:"expense_date"`
	AmountNOK     *domain.Amount `json:"amount_nok"`
	Status        domain.Status  `json:"status"`
}

var errDryRun = errors.New("a dry run is rolled back")

// ResolveMany resolves conflicts and returns one result for each ID, in order. One that fails does not stop the others.
// Each mentor's conflicts are resolved in one transaction, the oldest first. A mentor may resolve their own, and staff those in their scope.
func (s *Service) ResolveMany(ctx context.Context, actor domain.Actor, bulk BulkResolution, lang domain.Language) ([]BulkResult, error) {
	db, err := s.store.For(actor, operation.ResolveConflicts)
	if err != nil {
		return nil, err
	}
	ids, err := bulk.check(ctx, db)
	if err != nil {
		return nil, err
	}
	byOwner, err := db.ConflictsByOwner(ctx, ids)
	if err != nil {
		return nil, err
	}
	byID := map[uuid.UUID]BulkResult{}
	for owner, owned := range byOwner {
		err := db.Write(ctx, []uuid.UUID{owner}, func(tx *storage.Tx) error { return bulk.resolveOwned(ctx, tx, actor, owned, lang, byID) })
		if err == nil || errors.Is(err, errDryRun) || domain.KindOf(err) == domain.NotFound {
			continue
		}
		if domain.KindOf(err) != domain.Unavailable {
			return nil, err
		}
		for _, id := range owned {
			byID[id] = failed(err, lang)
		}
	}
	results := make([]BulkResult, len(ids))
	for i, id := range ids {
		result, known := byID[id]
		if !known {
			result = failed(domain.ErrNotFound, lang)
		}
		result.ConflictID = domain.Excerpt(bulk.ConflictIDs[i], quotedNameChars)
		results[i] = result
	}
	return results, nil
}

func (bulk BulkResolution) ruling() Ruling {
	return Ruling{Choice: bulk.Choice, Note: bulk.Note, Reading: bulk.Reading}
}

// check refuses a request that is wrong as a whole, and returns its IDs. An unreadable ID becomes the nil UUID, which is not found.
func (bulk BulkResolution) check(ctx context.Context, db *storage.Guard) ([]uuid.UUID, error) {
	if len(bulk.ConflictIDs) > MaxResolvedAtOnce {
		return nil, domain.Refuse(domain.TooLarge, "too_many_conflicts", "conflict_ids", strconv.Itoa(MaxResolvedAtOnce))
	}
	var in domain.Reader
	in.Require("conflict_ids", len(bulk.ConflictIDs) > 0)
	domain.ReadChoice(&in, "choice", bulk.Choice, "invalid_choice", domain.ChoiceKeepServer, domain.ChoiceTakeDevice, domain.ChoiceNewDraft, domain.ChoiceReread)
	if in.Problems != nil {
		return nil, in.Err()
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	ids := make([]uuid.UUID, len(bulk.ConflictIDs))
	for i, text := range bulk.ConflictIDs {
		if id := new(domain.Reader).ID("conflict_ids", text); id != nil {
			ids[i] = *id
		}
	}
	_, err = bulk.ruling().read(catalog)
	return ids, err
}

// resolveOwned resolves one mentor's conflicts, and stores their results in byID.
func (bulk BulkResolution) resolveOwned(ctx context.Context, tx *storage.Tx, actor domain.Actor, ids []uuid.UUID, lang domain.Language, byID map[uuid.UUID]BulkResult) error {
	resolvers, err := resolveAll(ctx, tx, actor, ids, bulk.ruling())
	if err != nil {
		return err
	}
	var days []time.Time
	for _, r := range resolvers {
		if r.result != nil && r.result.ExpenseDate != nil {
			days = append(days, *r.result.ExpenseDate)
		}
	}
	others, err := tx.ExpensesOnDays(ctx, resolvers[0].userID, days)
	if err != nil {
		return err
	}
	others = slices.DeleteFunc(others, func(e *domain.Expense) bool { return !actor.InScope(e) })
	for _, r := range resolvers {
		result := failed(r.refusal, lang)
		result.Resolved = r.refusal == nil && !bulk.DryRun
		if r.result != nil && r.result.DeletedAt == nil {
			result.Expense, result.SimilarClaims = new(r.result.In(lang)), similarClaims(r.catalog, r.result, others)
			result.Expense.Conflicts = []domain.Conflict{} // they can be large, and many results may share them
		}
		byID[r.conflict.ID] = result
	}
	if bulk.DryRun {
		return errDryRun
	}
	return nil
}

// failed returns a result with the problems of a refusal, which may be nil.
func failed(err error, lang domain.Language) BulkResult {
	var problems domain.Problems
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		problems = refusal.Problems
	}
	return BulkResult{Errors: problems.In(lang), SimilarClaims: []SimilarClaim{}}
}

func similarClaims(catalog *domain.Catalog, e *domain.Expense, others []*domain.Expense) []SimilarClaim {
	similar := []SimilarClaim{}
	if e.ExpenseDate == nil || e.AmountNOK == nil {
		return similar
	}
	found := matching(e, catalog.Lookalikes(e), others)
	for _, other := range found[:min(len(found), maxSimilarClaims)] {
		similar = append(similar, SimilarClaim{other.ID, other.OfflineID, other.ExpenseTypeID, other.ExpenseDate, other.AmountNOK, other.Status})
	}
	return similar
}
