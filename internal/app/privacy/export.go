package privacy

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"io"
	"path"
	"time"

	"github.com/google/uuid"
	"github.com/klauspost/compress/zip" // it compresses several times as fast as archive/zip

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

//go:embed readme.txt
var readme []byte

const lostReceiptText = "Denne kvitteringen ble lastet opp, men filen er gått tapt.\nThis receipt was uploaded, but its file has been lost.\n"

// An Export is a ZIP file of everything that one organization has about a person.
type Export struct {
	FileName string
	// Write sends the file. It reads the receipts meanwhile, so the context must last until then. Call it once.
	Write func(io.Writer) error
}

// Export returns the person's data. They may ask for it themselves, and so may those who read everything.
// Reviewers' notes are left out of a person's own copy. Only the person and admins get whole account numbers.
//
// The rows are compressed into memory first, so that a slow download keeps no database connection.
func (s *Service) Export(ctx context.Context, by domain.Actor, userID uuid.UUID) (Export, error) {
	db, err := s.store.For(by, operation.GetUserData)
	if err != nil {
		return Export{}, err
	}
	if _, err := db.Member(ctx, userID); err != nil {
		return Export{}, err
	}
	own := by.UserID == userID
	if !own && !by.Role.Can(operation.ExportOthersData) {
		return Export{}, domain.ErrForbidden
	}
	if err := db.CheckMemberReceipts(ctx, userID); err != nil {
		return Export{}, err
	}
	var buffered bytes.Buffer
	destination := &struct{ io.Writer }{&buffered}
	files := &archive{zip: zip.NewWriter(destination), created: s.store.Now()}
	if err := files.add("README.txt", readme); err != nil {
		return Export{}, err
	}
	receipts, err := db.PersonalData(ctx, userID, storage.PersonalDataOptions{
		ReviewerNotes: !own, WholeAccountNumbers: own || by.Role.Can(operation.ManageBankAccounts),
	}, files)
	if err != nil {
		return Export{}, err
	}
	write := func(to io.Writer) error {
		destination.Writer = to
		if _, err := buffered.WriteTo(to); err != nil {
			return err
		}
		for _, receipt := range receipts {
			if err := files.addReceipt(ctx, db.View, receipt); err != nil {
				return err
			}
		}
		return files.close()
	}
	return Export{FileName: "utlegg-data-" + string(domain.DayOf(files.created)) + ".zip", Write: write}, nil
}

// An archive writes the files of an export. Each table is a JSON list.
type archive struct {
	zip     *zip.Writer
	created time.Time
	list    io.Writer // the list that is open, if any
	hasRows bool
}

func (a *archive) create(name string) (io.Writer, error) {
	if err := a.endList(); err != nil {
		return nil, err
	}
	return a.zip.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: a.created})
}

func (a *archive) add(name string, content []byte) error {
	file, err := a.create(name)
	if err == nil {
		_, err = file.Write(content)
	}
	return err
}

func (a *archive) addReceipt(ctx context.Context, view storage.View, receipt storage.StoredReceipt) error {
	if receipt.Fault == domain.ReceiptLost {
		return a.add("receipts/"+receipt.SHA256+".txt", []byte(lostReceiptText))
	}
	file, err := a.create("receipts/" + receipt.SHA256 + "." + path.Base(receipt.ContentType))
	if err != nil {
		return err
	}
	return view.CopyReceipt(ctx, file, receipt)
}

// StartFile opens a list.
func (a *archive) StartFile(name string) error {
	file, err := a.create(name + ".json")
	if err != nil {
		return err
	}
	a.list, a.hasRows = file, false
	_, err = io.WriteString(file, "[")
	return err
}

// A row of at most this size is readable on one line. An admin's actions can be 100,000 such rows, and indenting is slow.
const maxOneLineBytes = 160

// WriteRow adds to the open list.
func (a *archive) WriteRow(row []byte) error {
	var text bytes.Buffer
	if a.hasRows {
		text.WriteString(",")
	}
	text.WriteString("\n  ")
	a.hasRows = true
	if len(row) <= maxOneLineBytes {
		text.Write(row)
	} else if err := json.Indent(&text, row, "  ", "  "); err != nil {
		return err
	}
	_, err := text.WriteTo(a.list)
	return err
}

func (a *archive) endList() error {
	if a.list == nil {
		return nil
	}
	_, err := io.WriteString(a.list, "\n]\n")
	a.list = nil
	return err
}

func (a *archive) close() error {
	if err := a.endList(); err != nil {
		return err
	}
	return a.zip.Close()
}
