package iso20022

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Status is what a bank says about one transfer or, if EndToEndID is empty, about the rest of a file or block.
// A transfer comes before its block, and a block before its file.
type Status struct {
	// MessageID is the file's, or the block's if the status is about a block.
	MessageID  string
	EndToEndID string
	Rejected   bool
	// Duplicate is set if the bank says that it has seen the transfer, its block or its file before.
	Duplicate bool
	// Final is set if one transfer is rejected for a reason that is about its payee or the funds, and so not about the file being a copy.
	Final bool
	// Reason has the bank's codes and words.
	Reason string
}

var (
	duplicateCodes = []string{"DU01", "DU02", "DU03", "DU04", "DU05", "AM05"}
	// duplicateWords are for a bank that gives a general code, and explains it in English or Norwegian.
	duplicateWords = regexp.MustCompile(`(?i)dupli[ck]|dublett`)
	// finalCodes say that the account is wrong, closed or blocked, that its bank or its owner is wrong, or that funds are lacking.
	finalCodes = []string{"AC01", "AC03", "AC04", "AC06", "AC07", "AG01", "AM04", "BE01", "BE06", "MD07", "RC04"}
)

type statusReport struct {
	MessageID string `xml:"GrpHdr>MsgId"`
	File      struct {
		MessageID string   `xml:"OrgnlMsgId"`
		Status    string   `xml:"GrpSts"`
		Reasons   []reason `xml:"StsRsnInf"`
	} `xml:"OrgnlGrpInfAndSts"`
	Blocks []struct {
		ID        string   `xml:"OrgnlPmtInfId"`
		Status    string   `xml:"PmtInfSts"`
		Reasons   []reason `xml:"StsRsnInf"`
		Transfers []struct {
			EndToEndID    string   `xml:"OrgnlEndToEndId"`
			InstructionID string   `xml:"OrgnlInstrId"`
			Status        string   `xml:"TxSts"`
			Reasons       []reason `xml:"StsRsnInf"`
		} `xml:"TxInfAndSts"`
	} `xml:"OrgnlPmtInfAndSts"`
}

type reason struct {
	Code    string   `xml:"Rsn>Cd"`
	OwnCode string   `xml:"Rsn>Prtry"`
	Texts   []string `xml:"AddtlInf"`
}

func (r reason) code() string { return code(cmp.Or(r.Code, r.OwnCode)) }

// statuses lets each part inherit the status of the part that contains it, unless it has its own.
func (r *statusReport) statuses() (all []Status, _ error) {
	file := newStatus(Status{MessageID: code(r.File.MessageID)}, r.File.Status, r.File.Reasons)
	if file.MessageID == "" {
		return nil, fmt.Errorf("%w: it names no payment file", ErrDamaged)
	}
	hasDuplicate := file.Duplicate
	for _, b := range r.Blocks {
		block := newStatus(file, b.Status, b.Reasons)
		block.MessageID, hasDuplicate = cmp.Or(code(b.ID), file.MessageID), hasDuplicate || block.Duplicate
		for _, t := range b.Transfers {
			transfer := newStatus(block, t.Status, t.Reasons)
			transfer.EndToEndID, hasDuplicate = cmp.Or(code(t.EndToEndID), code(t.InstructionID), "NOTPROVIDED"), hasDuplicate || transfer.Duplicate
			transfer.Final = slices.ContainsFunc(t.Reasons, func(r reason) bool { return slices.Contains(finalCodes, r.code()) })
			all = append(all, transfer)
		}
		if code(b.Status) != "" {
			all = append(all, block)
		}
	}
	if code(r.File.Status) != "" {
		all = append(all, file)
	}
	// A bank may give the reason for a whole file or block on only some of its transfers.
	for i := range all {
		all[i].Duplicate = all[i].Duplicate || hasDuplicate && all[i].EndToEndID == ""
	}
	return all, nil
}

func newStatus(status Status, statusCode string, reasons []reason) Status {
	if code(statusCode) != "" {
		status.Rejected = code(statusCode) == "RJCT"
	}
	var words []string
	for _, r := range reasons {
		status.Duplicate = status.Duplicate || slices.Contains(duplicateCodes, r.code()) ||
			duplicateWords.MatchString(r.OwnCode) || slices.ContainsFunc(r.Texts, duplicateWords.MatchString)
		words = append(append(words, r.code()), r.Texts...)
	}
	status.Reason = cmp.Or(strings.Join(strings.Fields(strings.Join(words, " ")), " "), status.Reason)
	return status
}
