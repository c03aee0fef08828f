package submit_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/receiptfile"
	"github.com/utlegg/utlegg/internal/testing/apitest"
)

const (
	receiptSamples = "../../formats/receiptfile/testdata"
	logWithPhoto   = "Dato;Type;Beløp;Kvittering\n02.03.2026;Parkering;40;position.heic\n"
)

func photoWithPosition(t *testing.T) []byte {
	t.Helper()
	photo, err := os.ReadFile(filepath.Join(receiptSamples, "position.heic"))
	if err != nil {
		t.Fatal(err)
	}
	return photo
}

func TestAPhotoIsSentWithoutItsPosition(t *testing.T) {
	t.Parallel()
	m, photo := newMentor(t), photoWithPosition(t)
	m.options.ReceiptFolder = receiptSamples
	m.sends(logWithPhoto, "sent pending_review")
	stored := m.user.Get("/v1/receipts/" + m.claims()[0].Receipts[0]).OK().Body
	if bytes.Equal(stored, photo) || !bytes.Equal(stored, receiptfile.WithoutPosition(photo)) {
		t.Error("the stored photo has its position")
	}
	m.changeComputer()
	m.sends(logWithPhoto, "unchanged pending_review")
}

func TestAPhotoThatWasSentWithItsPositionIsNotSentAgain(t *testing.T) {
	t.Parallel()
	m, photo := newMentor(t), photoWithPosition(t)
	m.options.ReceiptFolder = receiptSamples
	m.sends("Dato;Type;Beløp\n02.03.2026;Parkering;40\n", "sent pending_review")
	digest := fmt.Sprintf("%x", sha256.Sum256(photo))
	m.user.Put("/v1/receipts/"+digest, photo).Is(http.StatusCreated)
	m.inTheApp(m.claims()[0], "save", apitest.Object{"receipts": []string{digest}})

	m.sends(logWithPhoto, "unchanged pending_review")
	if receipts := m.claims()[0].Receipts; !slices.Equal(receipts, []string{digest}) {
		t.Errorf("the claim has the receipts %v", receipts)
	}
}

func TestTheReportSaysThatAReceiptCannotBeOpened(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	const log, message = "Dato;Type;Beløp;Kvittering\n02.03.2026;Parkering;140;password-aes.pdf\n", "cannot be opened. Keep the paper"
	m.options.ReceiptFolder, m.options.DryRun = receiptSamples, true
	wantText(t, m.sends(log, "sent").String(), message)
	m.options.DryRun = false
	wantText(t, m.sends(log, "sent pending_review").String(), message)
	wantText(t, m.sends(log, "unchanged pending_review").String(), message)
	if flags := m.claims()[0].Flags; !slices.Contains(flags, domain.FlagReceiptUnreadable) {
		t.Errorf("the claim has the flags %v", flags)
	}
}
