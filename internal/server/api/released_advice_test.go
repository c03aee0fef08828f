package api_test

import (
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheAdviceForAnAmbiguousAmountMatchesWhatTheClientShowsOffline(t *testing.T) {
	t.Parallel()
	mentor := Shared(t).Organization().Mentor()
	for client, advice := range map[string]string{"": "Write 1.234 or 1234.", "fjord-app/1.0.0": "Write 1.23 or 1234."} {
		result := mentor.Sending("Utlegg-Client", client).Device().Push("submit", uuid.NewString(), Outlay("toll", "1,234"))
		if message := result.Text("errors.0.message"); !strings.HasSuffix(message, advice) {
			t.Errorf("the client %q got: %s", client, message)
		}
	}
}
