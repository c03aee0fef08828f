// Package claimpdf writes a claim as a PDF: a form of labelled texts, and then its receipts.
//
// The file is written as it is made, with one receipt in memory at a time. The same input gives the same bytes.
package claimpdf

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"

	"github.com/utlegg/utlegg/domain"
)

// A Form is the text of the first pages.
type Form struct {
	Language        domain.Language
	Title, Subtitle string
	Footer          string // the page's number follows it
	Sections        []Section
}

// A Section is a heading with rows below it.
type Section struct {
	Heading string
	Rows    []Row
}

// A Row is a label and its text, which may have many lines.
type Row struct {
	Label, Text string
	Bold        bool
}

// A Receipt is a file to add.
type Receipt struct {
	domain.Receipt
	Caption  string // above a photo, in ASCII
	FileName string // if it is attached, in ASCII
	CopyTo   func(io.Writer) error
}

// An Obstacle is why a receipt cannot be shown.
type Obstacle string

// The obstacles.
const (
	UnknownFormat Obstacle = "format"
	Damaged       Obstacle = "damaged"
	Password      Obstacle = "password"
	TooLarge      Obstacle = "too_large"
)

// An Outcome says how a receipt was added: as pages, or as an attached file because of an obstacle.
type Outcome struct {
	Pages    int
	Obstacle Obstacle
}

var (
	errUnknownFormat = errors.New("the receipt's format cannot be shown")
	errTooLarge      = errors.New("the receipt is too large to show")
)

// receiptSlot lets the whole process work on one receipt at a time, so the memory limits for a receipt are also the process's.
var receiptSlot = make(chan struct{}, 1)

// A Writer writes one PDF. Add the receipts first, because the form says what happened to each.
type Writer struct {
	file         *objectWriter
	receiptPages types.Array
	attachments  map[string]types.IndirectRef
}

// NewWriter starts a PDF. After any error the output is incomplete.
func NewWriter(out io.Writer) *Writer {
	return &Writer{file: newObjectWriter(out), attachments: map[string]types.IndirectRef{}}
}

// AddReceipt adds a receipt's pages, or attaches the unchanged file if it cannot be shown. It waits while another receipt
// is being added in this process. An error means that reading or writing failed, or that the context ended.
func (w *Writer) AddReceipt(ctx context.Context, receipt Receipt) (Outcome, error) {
	select {
	case receiptSlot <- struct{}{}:
		defer func() { <-receiptSlot }()
	case <-ctx.Done():
		return Outcome{}, ctx.Err()
	}
	content := bytes.NewBuffer(make([]byte, 0, receipt.SizeBytes))
	if err := receipt.CopyTo(content); err != nil {
		return Outcome{}, err
	}
	pages, err := w.show(ctx, receipt, content.Bytes())
	if err == nil {
		w.receiptPages = append(w.receiptPages, pages...)
		return Outcome{Pages: len(pages)}, w.file.err
	}
	w.attachments[receipt.FileName] = w.file.add(types.Dict{
		"Type": types.Name("Filespec"), "F": text(receipt.FileName), "UF": text(receipt.FileName),
		"EF": types.Dict{"F": w.file.add(stream(types.Dict{"Type": types.Name("EmbeddedFile")}, content.Bytes()))},
	})
	return Outcome{Obstacle: obstacleOf(err)}, cmp.Or(w.file.err, ctx.Err())
}

// show writes the receipt's pages. An error says why it cannot be shown.
func (w *Writer) show(ctx context.Context, receipt Receipt, content []byte) (pages types.Array, err error) {
	defer func() {
		if recover() != nil { // pdfcpu can panic on a malformed file
			err = errors.New("the receipt is malformed")
		}
	}()
	switch {
	case receipt.Unreadable != nil && *receipt.Unreadable == domain.ReceiptCutOff:
		return nil, io.ErrUnexpectedEOF // a parser may repair it, and hide that something is missing
	case receipt.ContentType == "application/pdf":
		return w.file.copyPagesWithinLimits(ctx, content)
	}
	picture, err := readPhoto(ctx, content)
	if err != nil {
		return nil, err
	}
	return types.Array{w.file.addPhotoPage(picture, receipt.Caption)}, nil
}

func obstacleOf(err error) Obstacle {
	switch {
	case errors.Is(err, errUnknownFormat):
		return UnknownFormat
	case errors.Is(err, errTooLarge):
		return TooLarge
	case errors.Is(err, pdfcpu.ErrWrongPassword):
		return Password
	}
	return Damaged
}

// Finish puts the form before the receipts, and ends the file.
func (w *Writer) Finish(ctx context.Context, form Form) error {
	drawn, err := drawForm(form)
	if err != nil {
		return err
	}
	source, err := readPDF(ctx, drawn)
	if err != nil {
		return err
	}
	pages, err := w.file.copyPages(ctx, source)
	if err != nil {
		return err
	}
	return w.file.finish(append(pages, w.receiptPages...), w.attachments, form.Title+", "+form.Subtitle, string(form.Language))
}
