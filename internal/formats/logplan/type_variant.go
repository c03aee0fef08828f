package logplan

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// typeVariant is a row under one type. A row has several once an admin has replaced a type, which must not make it a new claim.
type typeVariant struct {
	typeID   uuid.UUID
	typeCode string
	group    group
	digest   string
}

func (p *Plan) variants(row content, kinds []domain.ExpenseType) (variants []typeVariant) {
	for _, kind := range kinds {
		row.typeID = kind.ID
		variants = append(variants, typeVariant{kind.ID, kind.Code, p.who.groupFor(row), row.digest()})
	}
	return variants
}

func (e *Entry) useVariant(r typeVariant) {
	e.typeID, e.typeCode, e.group = r.typeID, r.typeCode, r.group
}

// useTypeAsSent sets the row to the type that it had when it became the claim.
func (e *Entry) useTypeAsSent(c *claim, lastDigest string) {
	for _, fits := range []func(typeVariant) bool{
		func(r typeVariant) bool { return r.digest == lastDigest },
		func(r typeVariant) bool { return r.typeID == c.typeID },
		func(r typeVariant) bool { return r.group == groupOf(c.OfflineID) },
	} {
		if i := slices.IndexFunc(e.variants, fits); i >= 0 {
			e.useVariant(e.variants[i])
			return
		}
	}
}

func (e *Entry) digests() (digests []string) {
	for _, r := range e.variants {
		digests = append(digests, r.digest)
	}
	return digests
}

func (e *Entry) hasDigest(digest string) bool { return slices.Contains(e.digests(), digest) }

func (e *Entry) fitsType(c *claim) bool {
	return slices.ContainsFunc(e.variants, func(r typeVariant) bool { return r.typeID == c.typeID })
}

// fitsMoney is sameMoney under any of the row's variants.
func (e *Entry) fitsMoney(c *claim) bool {
	return e.day == c.day && e.fitsType(c) && e.figure() == c.figure()
}
