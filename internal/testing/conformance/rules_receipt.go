package conformance

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// submitWithReceipt submits a claim that waits on the server until its receipt has arrived. The receipt contains the text.
func (s *scenario) submitWithReceipt(text string) uuid.UUID {
	path := filepath.Join(s.directory, "receipt.pdf")
	s.check(os.WriteFile(path, []byte("%PDF-1.4\n% "+text+"\n%%EOF\n"), 0o600))
	fields := s.claim("parking", "amount_nok", "150")
	fields["receipts"] = []string{s.phone.do("add_receipt", object{"path": path}).SHA256}
	s.check(os.Remove(path)) // a phone empties its camera's temporary files
	return s.phone.submit(fields)
}

var receiptRules = []rule{
	{"receipt", "A receipt is kept and uploaded until the server no longer lists it in pending_receipts.", func(s *scenario) {
		claim := s.submitWithReceipt("parking")
		s.phone.syncWith(when((*exchange).isUpload, dropRequest))
		s.phone.syncWith(when((*exchange).isUpload, answerWithPage(http.StatusOK)))
		s.phone.killAndRestart()
		s.phone.sync()
		s.expectStored(claim, domain.StatusPendingReview)
	}},

	{"failing_receipt", "A receipt that cannot be uploaded stops neither claims nor other receipts.", func(s *scenario) {
		s.submitWithReceipt("blocked-1")
		withReceipt := s.submitWithReceipt("parking")
		s.submitWithReceipt("blocked-2")
		isBlocked := func(e *exchange) bool { return e.isUpload() && bytes.Contains(e.body, []byte("blocked")) }
		s.phone.syncWith(when(isBlocked, answerWithPage(http.StatusBadGateway)))
		drive := s.phone.submit(s.drive("12"))
		s.phone.syncWith(when(isBlocked, answerWithPage(http.StatusBadGateway)))
		s.expectStored(drive, domain.StatusAutoApproved)
		s.expectStored(withReceipt, domain.StatusPendingReview)
	}},
}
