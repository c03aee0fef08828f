package iso20022

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// The kinds of report.
const (
	StatusReport = "pain.002"
	Notification = "camt.054"
)

// MaxElements bounds the memory that reading a report takes. A bank uses about 50 elements for each transfer.
const MaxElements = 600_000

// These cost far more memory than a plain element, so they have limits of their own. The largest payment run stays well within them.
const maxDepth, maxAttributes, maxItems = 64, 200_000, 50_000

// itemNames are the elements for an entry, a transfer or a block.
var itemNames = []string{"Ntry", "TxDtls", "OrgnlPmtInfAndSts", "TxInfAndSts"}

// The errors of ReadReport.
var (
	ErrNotAReport = errors.New("the file is neither a pain.002 nor a camt.054")
	ErrDamaged    = errors.New("the report is incomplete or damaged")
	ErrTooLarge   = errors.New("the report has too many elements")
)

// A Report is a bank's answer. A status report has Statuses, and a notification has Entries.
type Report struct {
	Kind      string
	MessageID string
	Statuses  []Status
	Entries   []Entry
}

// ReadReport reads a pain.002 or a camt.054, of any version, since the elements that matter keep their names.
func ReadReport(file []byte) (Report, error) {
	var document struct {
		XMLName      xml.Name      `xml:"Document"`
		Status       *statusReport `xml:"CstmrPmtStsRpt"`
		Notification *notification `xml:"BkToCstmrDbtCdtNtfctn"`
	}
	// The decoder reads all of an element's attributes at once, so they are counted first.
	if bytes.Count(file, []byte("=")) > maxAttributes {
		return Report{}, ErrTooLarge
	}
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimPrefix(file, []byte("\uFEFF"))))
	decoder.CharsetReader = func(name string, input io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(input), nil
	}
	err := xml.NewTokenDecoder(&limitedTokens{decoder: decoder}).Decode(&document)
	switch {
	case errors.Is(err, ErrTooLarge):
		return Report{}, err
	case document.Status == nil && document.Notification == nil:
		return Report{}, ErrNotAReport
	case err != nil:
		return Report{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	case document.Status != nil:
		statuses, err := document.Status.statuses()
		return Report{Kind: StatusReport, MessageID: strings.TrimSpace(document.Status.MessageID), Statuses: statuses}, err
	}
	entries, err := document.Notification.entries()
	return Report{Kind: Notification, MessageID: strings.TrimSpace(document.Notification.MessageID), Entries: entries}, err
}

type limitedTokens struct {
	decoder                *xml.Decoder
	elements, items, depth int
}

func (l *limitedTokens) Token() (xml.Token, error) {
	token, err := l.decoder.Token()
	switch element := token.(type) {
	case xml.StartElement:
		l.elements++
		l.depth++
		if slices.Contains(itemNames, element.Name.Local) {
			l.items++
		}
	case xml.EndElement:
		l.depth--
	}
	if l.elements > MaxElements || l.items > maxItems || l.depth > maxDepth {
		return nil, ErrTooLarge
	}
	return token, err
}

// code returns an ID or a code as it is compared: trimmed, and in upper case.
func code(text string) string { return strings.ToUpper(strings.TrimSpace(text)) }
