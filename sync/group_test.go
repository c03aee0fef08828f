package sync_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const crowdSize = 12

func manyMentors(organizations ...*Organization) (mentors []*User, phones []*Device) {
	for i := range crowdSize {
		mentor := organizations[i%len(organizations)].Mentor()
		mentors, phones = append(mentors, mentor), append(phones, mentor.Device())
	}
	return mentors, phones
}

// pushInGroups has every phone push at once, in rounds, until some have shared a transaction in three of them.
func pushInGroups(t *testing.T, s *Server, phones []*Device, round func() (change func(phone int) Object, check func(replies []*Response))) {
	t.Helper()
	const sharedTransactions = `SELECT count(*) FROM (SELECT FROM feed_marks GROUP BY xid::text HAVING count(*) > 1) shared`
	for tries, shared := 0, 0; shared < 3; tries++ {
		if tries == 100 {
			t.Fatal("the pushes never shared a transaction")
		}
		before := s.Query(sharedTransactions)
		change, check := round()
		replies := make([]*Response, len(phones))
		var pushes sync.WaitGroup
		for i, phone := range phones {
			pushes.Go(func() {
				replies[i] = phone.User.Post("/v1/sync", Object{"device_id": phone.ID, "changes": []any{change(i)}})
			})
		}
		pushes.Wait()
		check(replies)
		if s.Query(sharedTransactions) != before {
			shared++
		}
	}
}

func repliesWith(replies []*Response, path, want string) int {
	return len(slices.DeleteFunc(slices.Clone(replies), func(r *Response) bool { return !r.OK().Has(path) || r.Text(path) != want }))
}

func TestMentorsOfTwoOrganizationsWhoShareATransactionSeeOnlyTheirOwnClaims(t *testing.T) {
	t.Parallel()
	s := New(t)
	mentors, phones := manyMentors(s.Organization(), s.Organization())
	km := 0
	pushInGroups(t, s, phones, func() (func(int) Object, func([]*Response)) {
		km++
		return func(i int) Object { return phones[i].Change("submit", uuid.NewString(), Drive(km)) }, func(replies []*Response) {
			for i, reply := range replies {
				reply.OK().Want("results.0.outcome", "applied", "expenses.#", km)
				for _, expense := range reply.List("expenses") {
					expense.Want("user_id", mentors[i].UserID, "flags", Codes()) // the same trip by another mentor is no duplicate
					expense.Want("auto_approval_rule_snapshot.organization_id", expense.Text("organization_id"))
				}
			}
		}
	})
}

func TestAnOfflineIDCollisionInAGroupCommitRejectsOnlyThatChange(t *testing.T) {
	t.Parallel()
	s := New(t)
	_, phones := manyMentors(s.Organization())
	pushInGroups(t, s, phones, func() (func(int) Object, func([]*Response)) {
		contested := uuid.NewString()
		change := func(i int) Object {
			if i%4 == 0 {
				return phones[i].Change("submit", contested, Drive(5))
			}
			return phones[i].Change("submit", uuid.NewString(), Drive(5))
		}
		return change, func(replies []*Response) {
			applied, refused := repliesWith(replies, "results.0.outcome", "applied"), repliesWith(replies, "results.0.errors.0.code", "offline_id_uniqueness")
			if applied != crowdSize-2 || refused != 2 {
				t.Errorf("%d changes were applied, and %d refused for the ID that three had sent", applied, refused)
			}
		}
	})
}

func TestLockedFeedsDelayNoOtherMentor(t *testing.T) {
	t.Parallel()
	s := New(t)
	mentors, phones := manyMentors(s.Organization())
	const busy = 3 // more than the groups that run at once
	holder, err := s.DB().BeginTx(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer holder.Rollback()
	for _, mentor := range mentors[:busy] {
		if _, err := holder.Exec(`SELECT FROM feeds WHERE user_id = $1 FOR UPDATE`, mentor.UserID); err != nil {
			t.Fatal(err)
		}
	}
	var held, free sync.WaitGroup
	for i, phone := range phones {
		pushes := &free
		if i < busy {
			pushes = &held
		}
		pushes.Go(func() { phone.Submit(Drive(5)).Want("status", "auto_approved") })
	}
	free.Wait()
	if got := s.Query(`SELECT count(*) FROM expenses`); got != "9" {
		t.Errorf("%s claims are stored while three feeds are held", got)
	}
	if err := holder.Rollback(); err != nil {
		t.Fatal(err)
	}
	held.Wait()
}
