package sync

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A phone's backup contains its device ID and its queue, so several copies of one device can exist. This file tells them apart.
//
// A queue is sent in order. So each push with new changes either replays the last change that its copy pushed, or comes
// after the reply to that change. A new client names that change itself. For other clients the cursor carries it.
// A push that fits no known copy starts a new one, and from then on the copies are different writers.

const (
	// maxDeviceCopies is how many copies of a device are remembered. A forgotten one is detected again.
	maxDeviceCopies = 8
	// If a client does not say whether more changes follow, a batch of this size is assumed to be part of a longer queue.
	largeBatchChanges, largeBatchBytes = 100, 256 << 10
	// cursorRenewalSeconds is how often a cursor changes when nothing else does. That makes the cursor in a backup older
	// than the one in use, even if the phone has only deleted a claim that it never sent.
	cursorRenewalSeconds = int64(10 * time.Minute / time.Second)
)

// A deviceCopy identifies a writer. The number is 0 until a second copy of the device is detected.
type deviceCopy struct {
	id     uuid.UUID
	number int
}

func senderOf(c *domain.Conflict) deviceCopy { return deviceCopy{c.DeviceID, c.DeviceCopy} }

func (d deviceCopy) made(write domain.Write) bool {
	return same(write.DeviceID, &d.id) && write.DeviceCopy == d.number
}

// A queueState is what a cursor says about the queue that it is stored with. A pull passes it on, because a restored
// phone usually pulls before it pushes. It is not stored on the server, so a late duplicate request leaves no trace.
type queueState struct {
	// lastAnswered is the last change whose result the device has received, or zero.
	lastAnswered uuid.UUID
	// wentBack is true if the device sent a cursor that was older than one that it had already used.
	wentBack bool
	// assumed is true if a device that had pushed before sent no cursor, so that lastAnswered is a guess.
	assumed bool
	// renewedAt is in Unix seconds. It is 0 in a cursor of the first layout.
	renewedAt int64
}

// timeUsed is 0 for a download that started over, because the device may have kept its earlier cursor as well.
func (q queueState) timeUsed() int64 {
	if q.assumed {
		return 0
	}
	return q.renewedAt
}

// withQueueState completes the cursor of a reply. An idle call that waits never renews its cursor,
// because it may overlap another tab's push, whose cursor the client must keep.
func (c *call) withQueueState(next cursor) cursor {
	isIdle, renewedAt := next == c.from, c.from.queue.renewedAt
	if now := c.store.Now().Unix(); now >= renewedAt+cursorRenewalSeconds && (!isIdle || c.request.Wait == 0 && renewedAt != 0) {
		renewedAt = now
	}
	next.queue = c.queue
	next.queue.renewedAt = renewedAt
	return next
}

func copyWithLastChange(device storage.DeviceState, changeID uuid.UUID) int {
	return slices.IndexFunc(device.Copies, func(c storage.DeviceCopy) bool { return c.LastChangeID == changeID })
}

// cursorWentBack reports whether the call's cursor, or one before it, was older than one that the device had used.
// The server tracks that only for the copy that pushed last.
func (c *call) cursorWentBack(device storage.DeviceState) bool {
	queue := c.from.queue
	isOlder := c.from.point.Head < device.CursorHead || queue.renewedAt != 0 && queue.renewedAt+cursorRenewalSeconds <= device.CursorTime
	return queue.wentBack || isOlder && c.from.issued() && copyWithLastChange(device, queue.lastAnswered) <= 0
}

// anotherCopyWasReset reports whether a call that is reset comes from a second copy of the device.
// That is so if the device has already used a newer cursor than the one that this call sent.
func (c *call) anotherCopyWasReset(device storage.DeviceState) bool {
	return c.lostAt != 0 && c.lostAt < device.CursorTime
}

// queueAfterPull returns the queue state for the cursor of a call that has no changes.
func (c *call) queueAfterPull(device storage.DeviceState) queueState {
	queue := c.from.queue
	// A call that waits has an empty queue, so nothing old can follow. This also repairs a cursor that one tab stored
	// while another tab's push was being answered.
	isEmpty := c.request.Wait > 0 && c.from.issued()
	queue.wentBack, queue.assumed = !isEmpty && c.cursorWentBack(device), !isEmpty && queue.assumed
	if len(device.Copies) == 0 || copyWithLastChange(device, queue.lastAnswered) >= 0 || c.anotherCopyWasReset(device) {
		return queue
	}
	if latest := device.Copies[0]; isEmpty || !c.from.issued() || latest.SentNoCursor {
		queue.lastAnswered, queue.assumed = latest.LastChangeID, !c.from.issued() && !c.reset
	}
	return queue
}

// identifyCopy finds the copy of the device that sent the batch, and whether its queue has gone back in time.
// It returns the device's new state, if it has one, and sets the queue state for the next cursor.
func (p *push) identifyCopy(b *batch, device storage.DeviceState, edits []*edit) storage.DeviceState {
	exact := p.request.LastAnsweredChangeID.Given && !p.reset
	wentBack, index := !exact && p.cursorWentBack(device), p.findCopy(b, device, edits, exact)
	if !slices.ContainsFunc(p.changes, func(c *change) bool { return b.firstOutcome(c) == nil }) {
		// Replays change nothing, and may be a late duplicate. They are no evidence of a copy.
		p.queue = queueState{lastAnswered: p.from.queue.lastAnswered, wentBack: wentBack && p.request.hasMoreChanges()}
		if index >= 0 {
			p.queue.lastAnswered = device.Copies[index].LastChangeID
		}
		return storage.DeviceState{}
	}
	var own storage.DeviceCopy
	others := slices.Clone(device.Copies)
	if index >= 0 {
		own, others = device.Copies[index], slices.Delete(others, index, index+1)
	} else {
		for _, other := range others {
			own.Number, own.SendingOldQueue = max(own.Number, other.Number+1), true
		}
	}
	b.device.number, b.restored = own.Number, wentBack || own.SendingOldQueue
	own.LastChangeID, own.SentNoCursor = p.changes[len(p.changes)-1].key.ChangeID, !exact && !p.from.issued() && !p.reset
	own.SendingOldQueue = b.restored && p.request.hasMoreChanges()
	p.queue = queueState{lastAnswered: own.LastChangeID}
	return storage.DeviceState{
		Copies: slices.Insert(others[:min(len(others), maxDeviceCopies-1)], 0, own), CursorHead: p.from.point.Head, CursorTime: p.from.queue.renewedAt,
	}
}

// findCopy returns the index of the known copy that the push continues, or -1.
func (p *push) findCopy(b *batch, device storage.DeviceState, edits []*edit, exact bool) int {
	replayed := slices.IndexFunc(device.Copies, func(known storage.DeviceCopy) bool {
		return slices.ContainsFunc(p.changes, func(c *change) bool { return c.key.ChangeID == known.LastChangeID })
	})
	switch {
	case replayed >= 0 || len(device.Copies) == 0 || p.anotherCopyWasReset(device):
		return replayed
	case exact:
		return copyWithLastChange(device, p.request.LastAnsweredChangeID.Value)
	case !p.from.issued():
		return 0 // there is no evidence
	case p.from.queue.assumed && p.createsAgain(b, edits):
		return -1
	}
	return copyWithLastChange(device, p.from.queue.lastAnswered)
}

// createsAgain reports whether a new change creates a claim that this device has already created.
// That is the only evidence of a copy that was made before the device's first sync.
func (p *push) createsAgain(b *batch, edits []*edit) bool {
	for i, c := range p.changes {
		e := b.expenseOf(c)
		if e != nil && same(e.CreatedByDeviceID, &b.device.id) && c.baseVersion == 0 && edits[i].given.has(fieldType) &&
			!c.resent && b.firstOutcome(c) == nil {
			return true
		}
	}
	return false
}

func (r *Request) hasMoreChanges() bool {
	if r.MoreChanges != nil {
		return *r.MoreChanges
	}
	size := 0
	for _, change := range r.Changes {
		size += len(change)
	}
	return len(r.Changes) >= largeBatchChanges || size >= largeBatchBytes
}

// flagIfRestored flags a submit from a queue that has gone back in time, even if it is held or becomes a conflict.
func (a *attempt) flagIfRestored() {
	if a.restored && a.change.action == domain.ActionSubmit && a.expense.Editable() {
		a.expense.AddFlag(domain.FlagDeviceRestored)
	}
}
