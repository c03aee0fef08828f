package bank

import (
	"crypto/rand"
	"encoding/hex"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// newRunReference returns a message ID such as UT260701K3M5QZ7A. It is random, since a counter would repeat itself after a restore.
func newRunReference(executionDate domain.Day) string {
	return "UT" + strings.ReplaceAll(string(executionDate), "-", "")[2:] + rand.Text()[:8]
}

// transferReference returns an end-to-end ID. It ends with the last half of the person's ID,
// so that the bank's report says who was paid even if a restore has lost the run.
func transferReference(runReference string, userID uuid.UUID) string {
	return runReference + "-" + strings.ToUpper(hex.EncodeToString(userID[8:]))
}

var referencePattern = regexp.MustCompile(`^(UT\d{6}[A-Z2-7]{8})(?:-([0-9A-F]{16}))?$`)

// splitReference takes apart a run's or a transfer's reference. Both parts are empty if Utlegg did not make it.
func splitReference(reference string) (runReference, userIDSuffix string) {
	parts := referencePattern.FindStringSubmatch(reference)
	if parts == nil {
		return "", ""
	}
	return parts[1], parts[2]
}
