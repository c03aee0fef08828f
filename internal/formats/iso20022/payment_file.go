// Package iso20022 writes the payment file that Norwegian banks take (pain.001), and reads their reports (pain.002 and camt.054).
package iso20022

import (
	"encoding/xml"
	"strings"
	"time"
	"unicode"

	"github.com/shopspring/decimal"
)

// A PaymentFile tells a bank to make transfers in NOK from one Norwegian account, on one day.
type PaymentFile struct {
	// MessageID identifies both the file and its one block of transfers.
	MessageID     string
	CreatedAt     time.Time
	ExecutionDate string
	PayerName     string
	PayerAccount  string
	// OrganizationNumber and BIC are left out if they are empty.
	OrganizationNumber, BIC string
	Transfers               []Transfer
}

// A Transfer is one payment. The bank repeats its EndToEndID in reports, and shows the Message to the person who is paid.
type Transfer struct {
	EndToEndID, Name, Account, Message string
	Amount                             decimal.Decimal
}

// The schema allows 140 characters in a name, but banks take 70.
const maxNameChars, maxMessageChars = 70, 140

type paymentDocument struct {
	XMLName xml.Name `xml:"urn:iso:std:iso:20022:tech:xsd:pain.001.001.03 Document"`
	Header  struct {
		MessageID string `xml:"MsgId"`
		CreatedAt string `xml:"CreDtTm"`
		totals
		Sender party `xml:"InitgPty"`
	} `xml:"CstmrCdtTrfInitn>GrpHdr"`
	Block struct {
		ID           string `xml:"PmtInfId"`
		Method       string `xml:"PmtMtd"`
		BatchBooking bool   `xml:"BtchBookg"`
		totals
		ServiceLevel  string           `xml:"PmtTpInf>SvcLvl>Cd"`
		ExecutionDate string           `xml:"ReqdExctnDt"`
		Payer         party            `xml:"Dbtr"`
		Account       schemeID         `xml:"DbtrAcct>Id>Othr"`
		Currency      string           `xml:"DbtrAcct>Ccy"`
		Bank          bank             `xml:"DbtrAgt>FinInstnId"`
		Transfers     []creditTransfer `xml:"CdtTrfTxInf"`
	} `xml:"CstmrCdtTrfInitn>PmtInf"`
}

type totals struct {
	Transfers int    `xml:"NbOfTxs"`
	Sum       string `xml:"CtrlSum"`
}

type party struct {
	Name    string    `xml:"Nm"`
	Country string    `xml:"PstlAdr>Ctry"`
	ID      *schemeID `xml:"Id>OrgId>Othr"`
}

type schemeID struct {
	ID     string `xml:"Id"`
	Scheme string `xml:"SchmeNm>Cd"`
}

type bank struct {
	BIC   string  `xml:"BIC,omitempty"`
	Other *string `xml:"Othr>Id"`
}

type creditTransfer struct {
	InstructionID string   `xml:"PmtId>InstrId"`
	EndToEndID    string   `xml:"PmtId>EndToEndId"`
	Amount        money    `xml:"Amt>InstdAmt"`
	Payee         party    `xml:"Cdtr"`
	Account       schemeID `xml:"CdtrAcct>Id>Othr"`
	Message       string   `xml:"RmtInf>Ustrd"`
}

type money struct {
	Currency string `xml:"Ccy,attr"`
	Value    string `xml:",chardata"`
}

// Bytes returns the file as pain.001.001.03. The bytes depend only on the file's values.
// It asks the bank to book each transfer by itself, so that a report can name it.
func (f PaymentFile) Bytes() ([]byte, error) {
	var document paymentDocument
	header, block := &document.Header, &document.Block
	var sum decimal.Decimal
	for _, t := range f.Transfers {
		sum = sum.Add(t.Amount)
		block.Transfers = append(block.Transfers, creditTransfer{
			InstructionID: t.EndToEndID, EndToEndID: t.EndToEndID, Amount: money{"NOK", t.Amount.StringFixed(2)},
			Payee: party{Name: oneLine(t.Name, maxNameChars), Country: "NO"}, Account: schemeID{t.Account, "BBAN"},
			Message: oneLine(t.Message, maxMessageChars),
		})
	}
	payer := party{Name: oneLine(f.PayerName, maxNameChars), Country: "NO"}
	if f.OrganizationNumber != "" {
		payer.ID = &schemeID{f.OrganizationNumber, "CUST"}
	}
	header.MessageID, header.CreatedAt, header.Sender = f.MessageID, f.CreatedAt.UTC().Format(time.RFC3339), payer
	header.totals = totals{len(f.Transfers), sum.StringFixed(2)}
	block.ID, block.Method, block.totals, block.ServiceLevel = f.MessageID, "TRF", header.totals, "NURG"
	block.ExecutionDate, block.Payer, block.Account, block.Currency = f.ExecutionDate, payer, schemeID{f.PayerAccount, "BBAN"}, "NOK"
	block.Bank.BIC = f.BIC
	if f.BIC == "" {
		block.Bank.Other = new("NOTPROVIDED")
	}
	text, err := xml.MarshalIndent(document, "", "  ")
	return append(append([]byte(xml.Header), text...), '\n'), err
}

// oneLine returns at most maxChars printable characters, and at least one, as the schema demands.
func oneLine(text string, maxChars int) string {
	words := strings.FieldsFunc(text, func(c rune) bool { return c == ' ' || !unicode.IsPrint(c) })
	chars := []rune(strings.Join(words, " "))
	if len(chars) == 0 {
		return "-"
	}
	return string(chars[:min(len(chars), maxChars)])
}
