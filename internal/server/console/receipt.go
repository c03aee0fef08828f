package console

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

var errNoReceipt = &pageError{http.StatusNotFound, "receipt:not_arrived"}

func (s *server) receiptRoutes() {
	s.handle("GET /receipts/{sha256}", operation.GetReceipt, s.receiptFile)
}

func formatOf(receipt domain.Receipt) string { return path.Base(receipt.ContentType) }

// isShownInline reports whether the browser may open the file by itself. Few browsers can show HEIC,
// and Chromium's viewer runs a PDF's own script even in a sandbox. The claim page's script draws those two.
func isShownInline(receipt domain.Receipt) bool {
	return slices.Contains([]string{"jpeg", "png", "webp"}, formatOf(receipt))
}

// receiptFile serves what a mentor uploaded. The sandbox gives it an origin of its own, and no script.
func (s *server) receiptFile(req *request) error {
	file, err := s.Sync.Receipt(req.ctx, req.actor, req.r.PathValue("sha256"))
	if domain.KindOf(err) == domain.NotFound {
		return errNoReceipt
	}
	if err != nil {
		return err
	}
	disposition := "attachment"
	if isShownInline(file.Receipt) {
		disposition = "inline"
	}
	return file.CopyTo(req.download(func() {
		header := req.w.Header()
		header.Set("Content-Type", file.ContentType)
		header.Set("Content-Disposition", fmt.Sprintf(`%s; filename="receipt-%.8s.%s"`, disposition, file.SHA256, formatOf(file.Receipt)))
		header.Set("Content-Security-Policy", "sandbox; default-src 'none'; frame-ancestors 'none'")
		header.Set("Content-Length", strconv.Itoa(file.SizeBytes))
	}))
}

// markMissingReceipts finds the receipts in a conflict that cannot be linked to. A device sends a change before its files.
func (s *server) markMissingReceipts(req *request, rows []comparedField) error {
	for _, row := range rows {
		for _, side := range [][]shownReceipt{row.OnServer.Receipts, row.FromDevice.Receipts} {
			for i := range side {
				_, err := s.Sync.Receipt(req.ctx, req.actor, side[i].Digest)
				side[i].Missing = domain.KindOf(err) == domain.NotFound
				if err != nil && !side[i].Missing {
					return err
				}
			}
		}
	}
	return nil
}
