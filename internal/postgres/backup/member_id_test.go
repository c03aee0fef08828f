package backup_test

import (
	"maps"
	"net/http"
	"slices"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestUserIDsAreUniqueAndComeBackAfterARestore(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	file := backUp(t, s.DatabaseURL)
	add := func(name string, fields Object) string {
		return org.Admin.Post("/v1/users", With(fields, Object{"name": name, "role": "peer_mentor"})).Is(http.StatusCreated).Text("id")
	}
	addEveryone := func(numbers ...string) map[string]string {
		ids := map[string]string{
			"no address":     add("Per Moen", Object{}),
			"the same name":  add("Per Moen", Object{}),
			"first of two":   add("Kari Lien", Object{"email": "lien@example.org"}),
			"second of two":  add("Ola Lien", Object{"email": "lien@example.org", "email_shared": true}),
			"former address": add("Tor Berg", Object{"email": "leder@example.org"}),
		}
		org.Admin.Patch("/v1/users/"+ids["former address"], Object{"version": 1, "email": "tor@example.org"}).OK()
		ids["reused address"] = add("Anne Dahl", Object{"email": "leder@example.org"})
		for _, number := range numbers {
			ids[number] = add("Member "+number, Object{"email": "vik@example.org", "member_number": number})
		}
		return ids
	}

	before := addEveryone("1", "2")
	if distinct := slices.Compact(slices.Sorted(maps.Values(before))); len(distinct) != len(before) {
		t.Errorf("two people have one ID: %v", before)
	}
	restore(t, s.DatabaseURL, file, true)
	if after := addEveryone("2", "1"); !maps.Equal(before, after) {
		t.Errorf("the IDs were %v, and are now %v", before, after)
	}
}
