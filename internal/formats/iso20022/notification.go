package iso20022

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// An Entry is money that has left or entered an account: one transfer or, if EndToEndID is empty, perhaps a whole block.
type Entry struct {
	// MessageID is that of the block or the file.
	MessageID  string
	EndToEndID string
	// BankReference is the bank's own ID of the entry.
	BankReference string
	// Amount is nil if the bank gives only the Total of the several transfers that it booked together.
	Amount   *decimal.Decimal
	Total    decimal.Decimal
	Currency string
	// Group is the same for entries that were booked together.
	Group int
	// Debit is false for a credit, and for a debit that only undoes a credit.
	Debit  bool
	Booked bool
	// Day is written as 2026-03-01, or is empty.
	Day string
}

type notification struct {
	MessageID string         `xml:"GrpHdr>MsgId"`
	Entries   []accountEntry `xml:"Ntfctn>Ntry"`
}

type accountEntry struct {
	Amount    money  `xml:"Amt"`
	Direction string `xml:"CdtDbtInd"`
	Reversal  bool   `xml:"RvslInd"`
	Status    struct {
		Text string `xml:",chardata"`
		Code string `xml:"Cd"`
	} `xml:"Sts"`
	BookingDay    day    `xml:"BookgDt"`
	ValueDay      day    `xml:"ValDt"`
	BankReference string `xml:"AcctSvcrRef"`
	Batch         struct {
		MessageID string `xml:"MsgId"`
		BlockID   string `xml:"PmtInfId"`
		Transfers int    `xml:"NbOfTxs"`
	} `xml:"NtryDtls>Btch"`
	Transfers []transferDetails `xml:"NtryDtls>TxDtls"`
}

type transferDetails struct {
	MessageID     string `xml:"Refs>MsgId"`
	BlockID       string `xml:"Refs>PmtInfId"`
	InstructionID string `xml:"Refs>InstrId"`
	EndToEndID    string `xml:"Refs>EndToEndId"`
	Amount        *money `xml:"Amt"`
	Transferred   *money `xml:"AmtDtls>TxAmt>Amt"`
	Instructed    *money `xml:"AmtDtls>InstdAmt>Amt"`
}

type day struct {
	Date string `xml:"Dt"`
	Time string `xml:"DtTm"`
}

func (d day) text() string {
	text := strings.TrimSpace(d.Date + d.Time)
	return text[:min(len(text), len(time.DateOnly))]
}

func (n *notification) entries() (all []Entry, _ error) {
	for i, e := range n.Entries {
		entries, err := e.split(i)
		if err != nil {
			return nil, fmt.Errorf("%w: entry %d: %w", ErrDamaged, i+1, err)
		}
		all = append(all, entries...)
	}
	return all, nil
}

// split returns one Entry for each of the transfers that were booked together.
func (e accountEntry) split(group int) (entries []Entry, _ error) {
	total, err := e.Amount.read()
	if err != nil {
		return nil, err
	}
	whole := Entry{
		MessageID: cmp.Or(code(e.Batch.BlockID), code(e.Batch.MessageID)), BankReference: code(e.BankReference),
		Amount: &total, Total: total, Currency: code(e.Amount.Currency), Group: group,
		Debit: code(e.Direction) == "DBIT" && !e.Reversal, Booked: code(e.Status.Text+e.Status.Code) == "BOOK",
		Day: cmp.Or(e.BookingDay.text(), e.ValueDay.text()),
	}
	if parsed, err := time.Parse(time.DateOnly, whole.Day); whole.Day != "" && (err != nil || parsed.Year() < 1) {
		return nil, fmt.Errorf("%q is not a date", whole.Day)
	}
	if len(e.Transfers) == 0 {
		return []Entry{whole}, nil
	}
	for _, t := range e.Transfers {
		entry := whole
		entry.MessageID = cmp.Or(code(t.BlockID), code(t.MessageID), whole.MessageID)
		entry.EndToEndID = cmp.Or(strings.TrimPrefix(code(t.EndToEndID), "NOTPROVIDED"), code(t.InstructionID))
		own := cmp.Or(t.Amount, t.Transferred, t.Instructed)
		switch {
		case len(e.Transfers) == 1 && (own == nil || e.Batch.Transfers <= 1): // what was booked counts, not what was ordered
		case own == nil:
			entry.Amount = nil
		default:
			amount, err := own.read()
			if err != nil {
				return nil, err
			}
			entry.Amount, entry.Currency = &amount, code(own.Currency)
		}
		entries = append(entries, entry)
	}
	namesMore := func(entry Entry) bool { return entry.EndToEndID != "" || entry.MessageID != entries[0].MessageID }
	if len(entries) > 1 && !slices.ContainsFunc(entries, namesMore) { // the parts say only which block they are from
		whole.MessageID = entries[0].MessageID
		return []Entry{whole}, nil
	}
	return entries, nil
}

var amountPattern = regexp.MustCompile(`^(\d{1,18}(\.\d{0,5})?|\.\d{1,5})$`)

func (m money) read() (decimal.Decimal, error) {
	text := strings.TrimSpace(m.Value)
	if !amountPattern.MatchString(text) {
		return decimal.Zero, fmt.Errorf("%.20q is not an amount", text)
	}
	return decimal.NewFromString(text)
}
