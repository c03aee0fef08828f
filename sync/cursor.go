package sync

import (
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
}

// Devices keep cursors for years, so a new layout takes a new first byte.
const (
	cursorLayout = 1
	cursorBytes  = 1 + 3*16 + 3*8 + 4
)

func ownerOf(actor domain.Actor) storage.FeedID {
	return storage.FeedID{OrganizationID: actor.OrganizationID, UserID: actor.UserID}
}

func (c cursor) issued() bool { return c != cursor{} }

// isUpToDate reports whether the device has nothing to pull.
func (c cursor) isUpToDate(status storage.FeedStatus) bool {
	return c.position == status.Head && c.catalogMark == status.CatalogMark
}

func (c cursor) String() string {
	data := append(make([]byte, 0, cursorBytes), cursorLayout)
	for _, id := range [...]uuid.UUID{c.owner.OrganizationID, c.owner.UserID, c.catalogMark} {
		data = append(data, id[:]...)
	}
	for _, n := range [...]int64{c.position, c.point.Head, c.point.Mark} {
		data = binary.BigEndian.AppendUint64(data, uint64(n))
	}
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
}

// parseCursor reads a cursor. Empty text is the zero cursor. The checksum prevents a damaged cursor from skipping expenses.
func parseCursor(text string) (c cursor, ok bool) {
	if len(text) != base64.RawURLEncoding.EncodedLen(cursorBytes) {
		return cursor{}, text == ""
	}
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(data) != cursorBytes {
		return cursor{}, false
	}
	id := func(i int) uuid.UUID { return uuid.UUID(data[1+16*i:]) }
	number := func(i int) int64 { return int64(binary.BigEndian.Uint64(data[1+3*16+8*i:])) }
	c = cursor{
		owner: storage.FeedID{OrganizationID: id(0), UserID: id(1)}, catalogMark: id(2),
		position: number(0), point: storage.FeedPoint{Head: number(1), Mark: number(2)},
	}
	if c.String() != text || c.position < 0 || c.position > c.point.Head {
		return cursor{}, false
	}
	return c, true
}
