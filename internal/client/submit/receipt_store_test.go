package submit_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

func TestRowsWithoutReceiptsAreSentWhileTheBucketIsDown(t *testing.T) {
	t.Parallel()
	server, bucket := apitest.New(t), s3test.New(t)
	server.Receipts.Use(bucket.Open(), 0)
	m := mentorOn(t, server)
	m.options.ReceiptFolder = receiptSamples
	const log = logWithPhoto + "03.03.2026;Parkering;50;\n"
	bucket.Down()
	wantText(t, m.sends(log, "not_sent !unreadable_receipt", "sent pending_review").String(), "Receipts cannot be saved or opened just now")
	bucket.Up()
	m.sends(log, "sent pending_review", "unchanged pending_review")
}
