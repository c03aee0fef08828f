package submit

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

const (
	maxBatchChanges = 500
	// maxBatchBytes leaves room under the server's 4 MiB for the rest of the request.
	maxBatchBytes = 4<<20 - 64<<10
	// maxBatchReceipts keeps the uploads that wait for their batch within the server's 500 MiB.
	maxBatchReceipts = domain.MaxUnattachedReceiptBytes/domain.MaxReceiptBytes - domain.MaxReceiptsPerExpense
)

// send sends the rows in batches. If one batch fails, the earlier ones stay sent.
func (r *run) send(ctx context.Context) error {
	waiting := r.plan.Pending()
	for done := 0; done < len(waiting); {
		batch := nextBatch(waiting[done:])
		err := r.sendBatch(ctx, batch)
		r.saveJournal()
		if err != nil {
			return err
		}
		done += len(batch)
		r.progress("log.progress.sent", strconv.Itoa(done), strconv.Itoa(len(waiting)))
	}
	return nil
}

func nextBatch(waiting []*logplan.Entry) []*logplan.Entry {
	sizeBytes, receipts := 0, 0
	for i, e := range waiting {
		encoded, _ := json.Marshal(e.Change) // strings and IDs always encode
		sizeBytes += len(encoded) + len(",")
		if i == maxBatchChanges || i > 0 && sizeBytes > maxBatchBytes || receipts > maxBatchReceipts {
			return waiting[:i]
		}
		receipts += len(e.ReceiptsToUpload())
	}
	return waiting
}

func (r *run) sendBatch(ctx context.Context, batch []*logplan.Entry) error {
	for _, e := range batch {
		if err := r.uploadReceipts(ctx, e); err != nil {
			return err
		}
		if deletion := e.DraftDeletion(); deletion != nil && e.Change != nil {
			if _, err := r.sync(ctx, []apiclient.Change{apiclient.Change(*deletion)}); err != nil {
				return err
			}
			r.plan.RecordDraftDeletion(e)
		}
	}
	return r.push(ctx, slices.DeleteFunc(slices.Clone(batch), func(e *logplan.Entry) bool { return e.Change == nil }))
}

// uploadReceipts uploads a row's files. If the server refuses one, the row is not sent.
func (r *run) uploadReceipts(ctx context.Context, e *logplan.Entry) error {
	for _, digest := range e.ReceiptsToUpload() {
		path, isLocal := r.receipts.pathByDigest[digest]
		if !isLocal {
			continue
		}
		file, err := readReceipt(path)
		if err != nil {
			e.MarkNotSent(sheet.ProblemsOf(err)[0])
			return nil
		}
		err = r.upload(ctx, path, digest, file.withoutPosition)
		if isAboutTheFile(err) || apiclient.ReceiptStoreIsDown(err) {
			e.MarkNotSent(sheet.NewProblem("unreadable_receipt/refused", path, strings.TrimSuffix(err.Error(), ".")))
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// upload does not try again once the receipt store is down, so that the rows without receipts need not wait.
func (r *run) upload(ctx context.Context, path, digest string, content []byte) error {
	if r.storeIsDown != nil {
		return r.storeIsDown
	}
	r.progress("log.progress.upload", path)
	err := r.client.PutReceipt(ctx, digest, content)
	if apiclient.ReceiptStoreIsDown(err) {
		r.storeIsDown = err
	}
	return err
}

func isAboutTheFile(err error) bool {
	return slices.Contains([]int{
		http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity,
	}, apiclient.StatusOf(err))
}

// push halves a batch that is refused as too large, since a proxy's limit can be lower than the server's.
func (r *run) push(ctx context.Context, batch []*logplan.Entry) error {
	if len(batch) == 0 {
		return nil
	}
	changes := make([]apiclient.Change, len(batch))
	for i, e := range batch {
		changes[i] = apiclient.Change(*e.Change)
	}
	reply, err := r.sync(ctx, changes)
	switch isTooLarge := apiclient.StatusOf(err) == http.StatusRequestEntityTooLarge; {
	case isTooLarge && len(batch) == 1:
		batch[0].MarkNotSent(sheet.NewProblem("too_large/log", err.Error()))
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
		r.plan.RecordResult(e, reply.Results[i].Outcome, reply.Results[i].Errors)
	}
	return nil
}
