package domain

import (
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
)

// A Voucher moves one claim's amount, or one correction's difference, from one account to one or two others, so it always balances.
// Its JSON is what a webhook gets, and what is kept of a voucher once it is sent.
type Voucher struct {
	Key              string    `json:"key" doc:"20 characters; the same for this claim and correction, whatever happens."`
	OrganizationID   uuid.UUID `json:"organization_id"`
	ExpenseID        uuid.UUID `json:"expense_id"`
	OfflineID        uuid.UUID `json:"offline_id"`
	CorrectionNumber int       `json:"correction_number" doc:"0 for the claim itself."`
	AmountNOK        Amount    `json:"amount_nok" doc:"Negative when a correction lowers the claim."`
	TaxableNOK       Amount    `json:"taxable_nok,omitzero" doc:"The part of the amount that goes to taxable_account."`
	PostingDay       Day       `json:"posting_day"`
	CreatedAt        time.Time `json:"created_at"`
	Coding

	UserID          uuid.UUID `json:"user_id"`
	UserName        string    `json:"user_name"`
	UserEmail       string    `json:"user_email"`
	ExpenseDay      Day       `json:"expense_day"`
	ExpenseTypeCode string    `json:"expense_type_code"`
	ExpenseTypeName string    `json:"expense_type_name"`
	Category        Category  `json:"category"`
	DistanceKm      *Amount   `json:"distance_km" doc:"Null for a correction."`
	Description     *string   `json:"description"`
}

// Coding is the accounts and dimensions that a voucher is booked on.
type Coding struct {
	DebitAccount   string            `json:"debit_account"`
	CreditAccount  string            `json:"credit_account"`
	TaxableAccount string            `json:"taxable_account,omitempty" doc:"For mileage above the tax-free rate."`
	Dimensions     map[string]string `json:"dimensions,omitempty" doc:"project, tax_rule and gl_object1 to gl_object5."`
}

// A VoucherLine is one side of a voucher. Debit is positive.
type VoucherLine struct {
	Account   string `json:"account"`
	AmountNOK Amount `json:"amount_nok"`
}

const (
	voucherKeyChars = 20
	maxCodeChars    = 20
)

// VoucherKey returns the key that identifies a voucher in every accounting system. It is computed from the offline_id, which stays
// the same after a restore. It is upper case, because some systems ignore case. Accounting systems store these keys, so the
// computation must never change.
func VoucherKey(offlineID uuid.UUID, correctionNumber int) string {
	digest := sha256.Sum256(binary.AppendVarint(offlineID[:], int64(correctionNumber)))
	return ("UT" + base32.StdEncoding.EncodeToString(digest[:]))[:voucherKeyChars]
}

// VoucherKey returns the key of the claim's own voucher, for number 0, or of one of its corrections.
func (e *Expense) VoucherKey(correctionNumber int) string {
	if e.SupplementTo != nil {
		// The negative number keeps these keys apart from those of any offline_id that a device could choose.
		return VoucherKey(e.ID, -1-correctionNumber)
	}
	return VoucherKey(e.OfflineID, correctionNumber)
}

// DebitLines returns the line on the debit account, then the one on the taxable account. It leaves out a line of 0.00.
func (v *Voucher) DebitLines() []VoucherLine {
	return withoutZeros([]VoucherLine{{v.DebitAccount, Amount{v.AmountNOK.Sub(v.TaxableNOK.Decimal)}}, {v.TaxableAccount, v.TaxableNOK}})
}

// Lines returns the debit lines, then the credit line. A correction that only changes the taxable part has no credit line.
func (v *Voucher) Lines() []VoucherLine {
	return withoutZeros(append(v.DebitLines(), VoucherLine{v.CreditAccount, Amount{v.AmountNOK.Neg()}}))
}

func withoutZeros(lines []VoucherLine) []VoucherLine {
	return slices.DeleteFunc(lines, func(line VoucherLine) bool { return line.AmountNOK.IsZero() })
}

// Text returns the text that the accounting system shows. It leaves out the description, which may name the person who was helped.
func (v *Voucher) Text() string {
	text := fmt.Sprintf("%s %s, %s", v.ExpenseDay, v.UserName, v.ExpenseTypeName)
	if v.CorrectionNumber > 0 {
		text = fmt.Sprintf("Korreksjon %d: %s", v.CorrectionNumber, text)
	}
	return strings.Join(strings.Fields(text), " ")
}

// BookedAs reports whether lines found under the voucher's key are the whole voucher, once.
// Only the credit side is compared, since a system may split tax off the debit side.
func (v *Voucher) BookedAs(found []VoucherLine) bool {
	var balance, credited Amount
	for _, line := range found {
		balance.Decimal = balance.Add(line.AmountNOK.Decimal)
		if strings.EqualFold(line.Account, v.CreditAccount) {
			credited.Decimal = credited.Sub(line.AmountNOK.Decimal)
		}
	}
	return balance.IsZero() && credited.Equal(v.AmountNOK.Decimal)
}

// The defaults follow the Norwegian standard chart of accounts.
const (
	accountCarAllowance = "7100"
	accountTravel       = "7140"
	accountOtherPay     = "5390"
	accountOwedToPeople = "2990"
)

// DimensionKeys returns the metadata keys that add dimensions to a voucher's debit lines.
func DimensionKeys() []string {
	return []string{"project", "tax_rule", "gl_object1", "gl_object2", "gl_object3", "gl_object4", "gl_object5"}
}

// CodingOf reads the accounts and dimensions from a type's metadata. It returns an error for an invalid value, because using the
// default instead would book on the wrong account.
func CodingOf(category Category, metadata json.RawMessage) (Coding, error) {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(metadata, &values); err != nil {
		return Coding{}, fmt.Errorf("the type's metadata is not an object: %w", err)
	}
	codes := map[string]string{"account": defaultAccount(category), "credit_account": accountOwedToPeople}
	keys := append(DimensionKeys(), "account", "credit_account")
	if category == CategoryMileage {
		keys, codes["taxable_account"] = append(keys, "taxable_account"), accountOtherPay
	}
	for _, key := range keys {
		code, ok := readCode(values[key])
		if !ok {
			return Coding{}, fmt.Errorf("the type's metadata.%s must be a code of at most %d characters", key, maxCodeChars)
		}
		if code != "" {
			codes[key] = code
		}
	}
	coding := Coding{DebitAccount: codes["account"], CreditAccount: codes["credit_account"], TaxableAccount: codes["taxable_account"], Dimensions: codes}
	delete(codes, "account")
	delete(codes, "credit_account")
	delete(codes, "taxable_account")
	if strings.EqualFold(coding.DebitAccount, coding.CreditAccount) || strings.EqualFold(coding.TaxableAccount, coding.CreditAccount) {
		return Coding{}, fmt.Errorf("the type's metadata has %s as both account and credit_account", coding.CreditAccount)
	}
	return coding, nil
}

func defaultAccount(category Category) string {
	switch category {
	case CategoryMileage:
		return accountCarAllowance
	case CategoryHonorarium:
		return accountOtherPay
	}
	return accountTravel
}

// readCode accepts a string or a whole number. It returns the empty code for an absent or null value.
func readCode(value json.RawMessage) (code string, ok bool) {
	if strings.Trim(string(value), "0123456789") == "" {
		code = string(value)
	} else if json.Unmarshal(value, &code) != nil {
		return "", false
	}
	code = CleanText(code)
	return code, utf8.RuneCountInString(code) <= maxCodeChars
}
