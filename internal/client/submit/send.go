package submit

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

const (
	maxBatchChanges = 500
	// maxBatchBytes leaves room under the server's 4 MiB for the rest of the request.
	maxBatchBytes = 4<<20 - 64<<10
	// maxBatchReceipts keeps the uploads that wait for their batch within the server's 500 MiB.
	maxBatchReceipts = domain.MaxUnattachedReceiptBytes/domain.MaxReceiptBytes - domain.MaxReceiptsPerExpense
)

// send works through the rows in batches. Whatever a batch has done stays done if a later one fails.
func (r *run) send(ctx context.Context) error {
	waiting := slices.DeleteFunc(slices.Clone(r.entries), func(e *entry) bool { return e.change == nil })
	for done := 0; done < len(waiting); {
		batch := nextBatch(waiting[done:])
		for _, e := range batch {
			if err := r.prepare(ctx, e); err != nil {
				r.saveJournal()
				return err
			}
		}
		done += len(batch)
		err := r.push(ctx, slices.DeleteFunc(slices.Clone(batch), func(e *entry) bool { return e.change == nil }))
		r.saveJournal()
		if err != nil {
			return err
		}
		r.progress("Sent %d of %d.", done, len(waiting))
	}
	return nil
}

func nextBatch(waiting []*entry) []*entry {
	sizeBytes, receipts := 0, 0
	for i, e := range waiting {
		encoded, _ := json.Marshal(e.change) // strings and IDs always encode
		sizeBytes += len(encoded) + len(",")
		if i == maxBatchChanges || i > 0 && sizeBytes > maxBatchBytes || receipts > maxBatchReceipts {
			return waiting[:i]
		}
		receipts += len(e.receipts)
	}
	return waiting
}

// prepare uploads a row's receipts, and deletes the draft that it replaces. If either is refused, the row stays back.
func (r *run) prepare(ctx context.Context, e *entry) error {
	for _, digest := range e.receipts {
		path, isLocal := r.receipts.pathByDigest[digest]
		if !isLocal || e.claim != nil && slices.Contains(e.claim.receipts, digest) && !e.claim.isDraft() {
			continue
		}
		file, err := readReceipt(path)
		if err == nil {
			r.progress("Uploading %q.", path)
			err = r.client.PutReceipt(ctx, digest, file)
			if err != nil && !isAboutTheRequest(err) {
				return err
			}
		}
		if err != nil {
			e.markNotSent("unreadable_receipt", "the receipt %q was not uploaded: %v", path, err)
			return nil
		}
	}
	if e.replaces == nil {
		return nil
	}
	// The delete goes first and alone, so that a draft which has just been submitted never gets a twin.
	deletion := apiclient.Change{ChangeID: uuid.New(), OfflineID: e.replaces.OfflineID, BaseVersion: e.replaces.Version, Action: domain.ActionDelete}
	if _, err := r.sync(ctx, r.client, []apiclient.Change{deletion}); err != nil {
		return err
	}
	if e.replaces.removed == "" {
		e.markNotSent("draft_changed", "the row's earlier draft was changed during this run: look at it in the app")
		return nil
	}
	r.journal.Claims[e.replaces.OfflineID] = rowRecord{Version: e.replaces.Version, Replaced: true}
	return nil
}

func isAboutTheRequest(err error) bool {
	return slices.Contains([]int{
		http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity,
	}, apiclient.StatusOf(err))
}

func (e *entry) markNotSent(code, format string, values ...any) {
	e.refuse(code, format, values...)
	e.outcome, e.change = NotSent, nil
}

// push halves a batch that is refused as too large, since a proxy's limit can be lower than the server's.
func (r *run) push(ctx context.Context, batch []*entry) error {
	if len(batch) == 0 {
		return nil
	}
	changes := make([]apiclient.Change, len(batch))
	for i, e := range batch {
		changes[i] = *e.change
	}
	reply, err := r.sync(ctx, r.client, changes)
	switch isTooLarge := apiclient.StatusOf(err) == http.StatusRequestEntityTooLarge; {
	case isTooLarge && len(batch) == 1:
		batch[0].markNotSent("too_large", "%v", err)
		return nil
	case isTooLarge:
		if err := r.push(ctx, batch[:len(batch)/2]); err != nil {
			return err
		}
		return r.push(ctx, batch[len(batch)/2:])
	case err != nil:
		return err
	}
	for i, e := range batch {
		r.recordResult(e, reply.Results[i])
	}
	return nil
}

func (r *run) recordResult(e *entry, result apiclient.Result) {
	e.change, e.claim = nil, r.claims[e.offlineID]
	switch {
	case result.Outcome == domain.OutcomeRejected || e.claim == nil:
		e.outcome, e.problems = NotSent, append(e.problems, result.Errors...)
		if len(e.problems) == 0 {
			e.refuse("rejected", "the server did not store the row")
		}
		return
	case result.Outcome == domain.OutcomeConflict:
		e.outcome = NotSent
	case e.outcome == Updated && e.claim.Version == e.versionBefore:
		e.outcome = Unchanged
	}
	r.remember(e)
}

// remember records that the server has had the row as it now stands.
func (r *run) remember(e *entry) {
	known := r.journal.Claims[e.offlineID]
	if known.Digest != e.digest() || len(e.changedFields(e.claim.content)) == 0 {
		known.Digest, known.Version = e.digest(), e.claim.Version
	}
	known.Submitted = !e.claim.isDraft()
	r.journal.Claims[e.offlineID] = known
}

// rememberAddedID ties a row's id to the claim that was made of it before it had one.
func (r *run) rememberAddedID(e *entry) {
	if e.rowID == "" || e.claim == nil || e.claim.withID {
		return
	}
	known := r.journal.Claims[e.offlineID]
	known.AddedID = r.who.offlineIDFor(e.rowID)
	r.journal.Claims[e.offlineID] = known
}
