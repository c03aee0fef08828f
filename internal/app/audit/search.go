package audit

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// maxSubjects is how many people, or claims, one search of the trail may match.
const maxSubjects = 200

// findSubjects looks up the people and the claims that the query describes in words.
func (q Query) findSubjects(ctx context.Context, db *storage.Guard, catalog *domain.Catalog) (*storage.AuditSubjects, error) {
	var subjects storage.AuditSubjects
	tooMany := func(field string) error {
		return domain.Refuse(domain.Invalid, "too_many_matches", field, strconv.Itoa(maxSubjects))
	}
	if domain.CleanText(q.Person) != "" {
		people, err := db.Members(ctx, storage.MemberFilter{Search: q.Person}, domain.PageRequest{Limit: maxSubjects})
		if err != nil {
			return nil, err
		}
		if people.NextCursor != nil {
			return nil, tooMany("person")
		}
		subjects.UserIDs = []uuid.UUID{}
		for _, person := range people.Items {
			subjects.UserIDs = append(subjects.UserIDs, person.ID)
		}
	}
	words := domain.CleanText(q.Claim)
	if words == "" {
		return &subjects, nil
	}
	subjects.ExpenseIDs = []uuid.UUID{}
	if id, notAnID := uuid.Parse(words); notAnID == nil {
		byOfflineID, err := db.ClaimSummariesByOfflineID(ctx, []uuid.UUID{id})
		for _, claim := range byOfflineID {
			id = claim.ID
		}
		subjects.ExpenseIDs = []uuid.UUID{id}
		return &subjects, err
	}
	claims, err := db.MatchingClaims(ctx, claimFilter(words, catalog), maxSubjects+1)
	if len(claims) > maxSubjects {
		return nil, tooMany("claim")
	}
	for _, claim := range claims {
		subjects.ExpenseIDs = append(subjects.ExpenseIDs, claim.ExpenseID)
	}
	return &subjects, err
}

// claimFilter reads words such as "parkering 14.06.2026 80": each is a date, an amount, a type, or else text.
func claimFilter(words string, catalog *domain.Catalog) (filter storage.ExpenseFilter) {
	for word := range strings.FieldsSeq(words) {
		word = strings.TrimSuffix(word, ",")
		typeAt := slices.IndexFunc(catalog.Types, func(t domain.ExpenseType) bool {
			return strings.EqualFold(t.Name, word) || strings.EqualFold(t.Code, word)
		})
		amount, date := new(domain.Reader).Money("", domain.Number(word)), new(domain.Reader).Date("", word, catalog.Zone)
		switch {
		case amount != nil:
			filter.MinAmount, filter.MaxAmount = amount, amount
		case date != nil:
			filter.From = (&domain.Fields{ExpenseDate: date}).Day()
			filter.To = filter.From
		case typeAt >= 0:
			filter.TypeID = &catalog.Types[typeAt].ID
		case !strings.EqualFold(word, "kr"):
			filter.Text += " " + word
		}
	}
	return filter
}
