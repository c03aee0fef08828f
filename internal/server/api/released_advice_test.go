package api_test

import (
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestEveryClientGetsAdviceThatWorksForAnAmbiguousAmount(t *testing.T) {
	t.Parallel()
	mentor := Shared(t).Organization().Mentor()
	wantEnding := func(result Value, path, advice string) {
		t.Helper()
		if message := result.Text(path); !strings.HasSuffix(message, advice) {
			t.Errorf("got %q, want the advice %q", message, advice)
		}
	}
	submit := func(client *User, amount string) Value {
		return client.Device().Push("submit", uuid.NewString(), Outlay("toll", amount))
	}
	released := mentor.Sending("Accept-Language", "en")
	for _, client := range []*User{mentor, mentor.Sending("Accept-Language", "en-GB,en;q=0.9"), released.Sending("Utlegg-Client", "fjord-app/1.0.0")} {
		wantEnding(submit(client, "1,234").Want("notices.#", 0), "errors.0.message", "Write 1.23 or 1234.")
	}
	result := submit(released, "1,234")
	wantEnding(result, "errors.0.message", "Write 1.234 or 1234.")
	wantEnding(result, "notices.0.message", "write 1.23 or 1234.")
	submit(released, "1.23").Want("outcome", "applied")
}
