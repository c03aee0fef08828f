package submit

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// reading is a row under one type. A row has several once an admin has replaced a type, which must not make it a new claim.
type reading struct {
	typeID   uuid.UUID
	typeCode string
	group    group
	digest   string
}

func (r *run) readings(row content, kinds []domain.ExpenseType) (readings []reading) {
	for _, kind := range kinds {
		row.typeID = kind.ID
		readings = append(readings, reading{kind.ID, kind.Code, r.who.groupFor(row), row.digest()})
	}
	return readings
}

func (e *entry) readAs(r reading) { e.typeID, e.typeCode, e.group = r.typeID, r.typeCode, r.group }

// readAsSent gives the row the type that it had when it became the claim.
func (e *entry) readAsSent(c *claim, lastDigest string) {
	for _, fits := range []func(reading) bool{
		func(r reading) bool { return r.digest == lastDigest },
		func(r reading) bool { return r.typeID == c.typeID },
		func(r reading) bool { return r.group == groupOf(c.OfflineID) },
	} {
		if i := slices.IndexFunc(e.readings, fits); i >= 0 {
			e.readAs(e.readings[i])
			return
		}
	}
}

func (e *entry) digests() (digests []string) {
	for _, r := range e.readings {
		digests = append(digests, r.digest)
	}
	return digests
}

func (e *entry) hasDigest(digest string) bool { return slices.Contains(e.digests(), digest) }

func (e *entry) fitsType(c *claim) bool {
	return slices.ContainsFunc(e.readings, func(r reading) bool { return r.typeID == c.typeID })
}

// fitsMoney is sameMoney under any of the row's readings.
func (e *entry) fitsMoney(c *claim) bool {
	return e.day == c.day && e.fitsType(c) && e.figure() == c.figure()
}
