package console

import (
	"fmt"
	"path"
	"slices"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) receiptRoutes() {
	s.handle("GET /receipts/{sha256}", operation.GetReceipt, s.receiptFile)
}

func formatOf(receipt domain.Receipt) string { return path.Base(receipt.ContentType) }

// isShownInline is false for HEIC, which few browsers draw, and for PDF: Chromium's viewer runs a PDF's own script, sandbox or not.
func isShownInline(receipt domain.Receipt) bool {
	return slices.Contains([]string{"jpeg", "png", "webp"}, formatOf(receipt))
}

// receiptFile serves what a mentor uploaded. The sandbox gives it an origin of its own, and no script.
func (s *server) receiptFile(req *request) error {
	file, err := s.Sync.Receipt(req.ctx, req.actor, req.r.PathValue("sha256"))
	if err != nil {
		return err
	}
	disposition := "attachment"
	if isShownInline(file.Receipt) {
		disposition = "inline"
	}
	req.download(file.ContentType, fmt.Sprintf(`%s; filename="receipt-%.8s.%s"`, disposition, file.SHA256, formatOf(file.Receipt)))
	req.w.Header().Set("Content-Security-Policy", "sandbox; default-src 'none'; frame-ancestors 'none'")
	req.w.Header().Set("Content-Length", strconv.Itoa(file.SizeBytes))
	return file.CopyTo(req.w)
}
