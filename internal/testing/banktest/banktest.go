// Package banktest plays a bank: it reads payment files, and writes the reports that a bank answers with.
// It shares no code with the server's own reading and writing.
package banktest

import (
	"encoding/xml"
	"fmt"
	"html"
	"strings"
)

// A File is a pain.001, as a bank reads it.
type File struct {
	MessageID string     `xml:"CstmrCdtTrfInitn>GrpHdr>MsgId"`
	Sum       string     `xml:"CstmrCdtTrfInitn>GrpHdr>CtrlSum"`
	BlockID   string     `xml:"CstmrCdtTrfInitn>PmtInf>PmtInfId"`
	Day       string     `xml:"CstmrCdtTrfInitn>PmtInf>ReqdExctnDt"`
	Account   string     `xml:"CstmrCdtTrfInitn>PmtInf>DbtrAcct>Id>Othr>Id"`
	Transfers []Transfer `xml:"CstmrCdtTrfInitn>PmtInf>CdtTrfTxInf"`
}

// A Transfer is one payment in a file.
type Transfer struct {
	ID      string `xml:"PmtId>EndToEndId"`
	Amount  string `xml:"Amt>InstdAmt"`
	Name    string `xml:"Cdtr>Nm"`
	Account string `xml:"CdtrAcct>Id>Othr>Id"`
}

// Read reads a payment file.
func Read(content []byte) (file File, err error) {
	err = xml.Unmarshal(content, &file)
	return file, err
}

// AccountNumber returns a valid account number, which is different for each n from 0 to 99,999.
func AccountNumber(n int) string {
	// One in eleven has no check digit, so the digit before it is used to find one that has.
	for spare := 0; ; spare++ {
		digits, sum := fmt.Sprintf("1234%05d%d", n, spare), 0
		for i, weight := range []int{6, 7, 8, 9, 4, 5, 6, 7, 8, 9} {
			sum += weight * int(digits[i]-'0')
		}
		if sum%11 < 10 {
			return fmt.Sprint(digits, sum%11)
		}
	}
}

// Status returns the elements of a status, such as RJCT, with a reason if code is not empty. The element is GrpSts, PmtInfSts or TxSts.
func Status(element, status, code string) string {
	text := fmt.Sprintf("<%s>%s</%[1]s>", element, status)
	if code, words, _ := strings.Cut(code, " "); code != "" {
		text += "<StsRsnInf><Rsn><Cd>" + code + "</Cd></Rsn><AddtlInf>" + html.EscapeString(words) + "</AddtlInf></StsRsnInf>"
	}
	return text
}

// StatusReport returns a pain.002 about a file. The arguments after messageID are XML.
func StatusReport(messageID, fileStatus, blockStatus string, transfers ...string) []byte {
	block := ""
	if blockStatus != "" || transfers != nil {
		block = "<OrgnlPmtInfAndSts><OrgnlPmtInfId>" + messageID + "</OrgnlPmtInfId>" + blockStatus + strings.Join(transfers, "") + "</OrgnlPmtInfAndSts>"
	}
	return []byte(xml.Header + `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.002.001.03"><CstmrPmtStsRpt>
<GrpHdr><MsgId>STATUS-1</MsgId><CreDtTm>2026-06-15T12:00:00</CreDtTm></GrpHdr>
<OrgnlGrpInfAndSts><OrgnlMsgId>` + messageID + `</OrgnlMsgId><OrgnlMsgNmId>pain.001.001.03</OrgnlMsgNmId>` + fileStatus + `</OrgnlGrpInfAndSts>
` + block + `</CstmrPmtStsRpt></Document>`)
}

// TransferStatus returns the part of a pain.002 that is about one transfer.
func TransferStatus(t Transfer, status, code string) string {
	return "<TxInfAndSts><OrgnlEndToEndId>" + t.ID + "</OrgnlEndToEndId>" + Status("TxSts", status, code) + "</TxInfAndSts>"
}

// RejectFile returns a pain.002 that rejects a whole file. The code may be followed by a space and some words.
func RejectFile(messageID, code string) []byte {
	return StatusReport(messageID, Status("GrpSts", "RJCT", code), "")
}

// RejectTransfer returns a pain.002 that rejects one of a file's transfers.
func RejectTransfer(messageID string, t Transfer, code string) []byte {
	return StatusReport(messageID, Status("GrpSts", "PART", ""), "", TransferStatus(t, "RJCT", code))
}

// Entry returns a booked debit in a camt.054. The details are XML.
func Entry(amount, day, bankReference, details string) string {
	return `<Ntry><Amt Ccy="NOK">` + amount + `</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>` + day + `</Dt></BookgDt>` +
		`<AcctSvcrRef>` + bankReference + `</AcctSvcrRef><BkTxCd/><NtryDtls>` + details + "</NtryDtls></Ntry>\n"
}

// Details returns the part of an entry that names a transfer.
func Details(t Transfer) string {
	return "<TxDtls><Refs><EndToEndId>" + t.ID + "</EndToEndId></Refs></TxDtls>"
}

// Notification returns a camt.054 with the entries.
func Notification(entries ...string) []byte {
	return []byte(xml.Header + `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.02"><BkToCstmrDbtCdtNtfctn>
<GrpHdr><MsgId>NOTICE-1</MsgId><CreDtTm>2026-06-16T18:00:00</CreDtTm></GrpHdr>
<Ntfctn><Id>1</Id><CreDtTm>2026-06-16T18:00:00</CreDtTm><Acct><Id><Othr><Id>` + AccountNumber(0) + `</Id></Othr></Id></Acct>
` + strings.Join(entries, "") + `</Ntfctn></BkToCstmrDbtCdtNtfctn></Document>`)
}

// Debits returns a camt.054 with one booked debit for each transfer.
func Debits(day string, transfers ...Transfer) []byte {
	entries := make([]string, len(transfers))
	for i, t := range transfers {
		entries[i] = Entry(t.Amount, day, "B-"+t.ID[len(t.ID)-8:], Details(t))
	}
	return Notification(entries...)
}
