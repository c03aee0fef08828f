package sync

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A cursor records what a device has downloaded. The zero value means nothing.
type cursor struct {
	owner storage.FeedID
	// position is the feed position of the last expense downloaded. It is below the head while there are more pages.
	position int64
	// point is the feed's latest write when the cursor was issued.
	point       storage.FeedPoint
	catalogMark uuid.UUID
	queue       queueState
	// signature is zero in the first two layouts. Only cursorAt signs, so a point that a device made up is never signed.
	signature storage.PointSignature
}

// Devices keep cursors for years, so a new layout takes a new first byte.
const (
	firstLayoutBytes  = 1 + 3*16 + 3*8 + 4
	secondLayoutBytes = firstLayoutBytes + 3*8 + 16 + 1
	thirdLayoutBytes  = secondLayoutBytes + 2*8 + 16

	wentBackBit, assumedBit = 1, 2
)

func ownerOf(actor domain.Actor) storage.FeedID {
	return storage.FeedID{OrganizationID: actor.OrganizationID, UserID: actor.UserID}
}

func (c cursor) issued() bool { return c != cursor{} }

// isUpToDate reports whether the device has nothing to pull.
func (c cursor) isUpToDate(status storage.FeedStatus) bool {
	return c.position == status.Head && c.catalogMark == status.CatalogMark
}

// String writes the cursor. It uses the earliest layout that has room for it, so that an idle device gets back the cursor that it sent.
func (c cursor) String() string {
	data := append(make([]byte, 0, thirdLayoutBytes), 1)
	for _, id := range [...]uuid.UUID{c.owner.OrganizationID, c.owner.UserID, c.catalogMark} {
		data = append(data, id[:]...)
	}
	data = appendNumbers(data, c.position, c.point.Head, c.point.Mark)
	signed := c.signature != storage.PointSignature{}
	if signed || c.point.AuditPosition != 0 || c.point.AuditMark != 0 || c.queue != (queueState{}) {
		var bits byte
		if c.queue.wentBack {
			bits |= wentBackBit
		}
		if c.queue.assumed {
			bits |= assumedBit
		}
		data = append(append(appendNumbers(data, c.point.AuditPosition, c.point.AuditMark, c.queue.renewedAt), c.queue.lastAnswered[:]...), bits)
		data[0] = 2
	}
	if signed {
		data = append(appendNumbers(data, c.signature.Epoch, c.signature.UnixMicro), c.signature.MAC[:]...)
		data[0] = 3
	}
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
}

func appendNumbers(data []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		data = binary.BigEndian.AppendUint64(data, uint64(n))
	}
	return data
}

// parseCursor reads a cursor. Empty text is the zero cursor. The checksum prevents a damaged cursor from skipping expenses.
func parseCursor(text string) (c cursor, ok bool) {
	if len(text) > base64.RawURLEncoding.EncodedLen(thirdLayoutBytes) {
		return cursor{}, false
	}
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(data) != firstLayoutBytes && len(data) != secondLayoutBytes && len(data) != thirdLayoutBytes {
		return cursor{}, text == ""
	}
	rest := bytes.NewBuffer(data[1:])
	id := func() uuid.UUID { return uuid.UUID(rest.Next(16)) }
	number := func() int64 { return int64(binary.BigEndian.Uint64(rest.Next(8))) }
	c.owner.OrganizationID, c.owner.UserID, c.catalogMark = id(), id(), id()
	c.position, c.point.Head, c.point.Mark = number(), number(), number()
	if len(data) >= secondLayoutBytes {
		c.point.AuditPosition, c.point.AuditMark, c.queue.renewedAt, c.queue.lastAnswered = number(), number(), number(), id()
		bits := rest.Next(1)[0]
		c.queue.wentBack, c.queue.assumed = bits&wentBackBit != 0, bits&assumedBit != 0
	}
	if len(data) == thirdLayoutBytes {
		c.signature.Epoch, c.signature.UnixMicro, c.signature.MAC = number(), number(), id()
	}
	if c.String() != text || c.position < 0 || c.position > c.point.Head {
		return cursor{}, false
	}
	return c, true
}
