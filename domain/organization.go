package domain

import (
	"regexp"
	"strconv"
	"time"
)

// Payment waits until the override window ends, so a typing error must not delay it for years.
const maxOverrideWindowMinutes = 366 * 24 * 60

// An OrganizationInput describes the changes to an organization's settings.
type OrganizationInput struct {
	Name                   Optional[string] `json:"name,omitzero"`
	TimeZone               Optional[string] `json:"time_zone,omitzero" doc:"An IANA name, such as Europe/Oslo."`
	RatePerKm              Optional[Number] `json:"rate_per_km,omitzero" doc:"Replaces the rate that is in force today."`
	ReceiptThreshold       Optional[Number] `json:"receipt_threshold,omitzero" nullable:"true"`
	OverrideWindowMinutes  Optional[Number] `json:"override_window_minutes,omitzero"`
	OrganizationNumber     Optional[string] `json:"organization_number,omitzero" nullable:"true"`
	BankAccount            Optional[string] `json:"bank_account,omitzero" nullable:"true" doc:"11 digits or a Norwegian IBAN."`
	BankBIC                Optional[string] `json:"bank_bic,omitzero" nullable:"true"`
	RetentionYears         Optional[Number] `json:"retention_years,omitzero" nullable:"true" doc:"From 5 to 100."`
	HoldFlagged            Optional[bool]   `json:"hold_flagged,omitzero"`
	MaxClaimAgeDays        Optional[Number] `json:"max_claim_age_days,omitzero" nullable:"true"`
	DailyAutoApprovalLimit Optional[Number] `json:"daily_auto_approval_limit_nok,omitzero" nullable:"true"`
	ClosedThrough          Optional[string] `json:"closed_through,omitzero" nullable:"true" doc:"A day, today at the latest."`
}

// Changed applies the input and returns the organization's next version, or an Invalid error.
func (o Organization) Changed(in OrganizationInput, now time.Time) (Organization, error) {
	r := &Reader{}
	set(&o.Name, "name", in.Name, r.Name)
	set(&o.TimeZone, "time_zone", in.TimeZone, r.timeZone)
	set(&o.RatePerKm, "rate_per_km", in.RatePerKm, r.positiveRate)
	set(&o.ReceiptThreshold, "receipt_threshold", in.ReceiptThreshold, r.Money)
	r.check(o.ReceiptThreshold == nil || !o.ReceiptThreshold.IsNegative(), "receipt_threshold_consistent/negative", "receipt_threshold")
	r.setInteger(&o.OverrideWindowMinutes, "override_window_minutes", in.OverrideWindowMinutes)
	r.check(o.OverrideWindowMinutes >= 0 && o.OverrideWindowMinutes <= maxOverrideWindowMinutes,
		"override_window_in_range", "override_window_minutes", strconv.Itoa(maxOverrideWindowMinutes))
	r.setBool(&o.HoldFlagged, "hold_flagged", in.HoldFlagged)
	set(&o.MaxClaimAgeDays, "max_claim_age_days", in.MaxClaimAgeDays, r.Integer)
	r.check(o.MaxClaimAgeDays == nil || *o.MaxClaimAgeDays >= 0, "limit_not_negative", "max_claim_age_days")
	set(&o.DailyAutoApprovalLimit, "daily_auto_approval_limit_nok", in.DailyAutoApprovalLimit, r.Money)
	r.check(o.DailyAutoApprovalLimit == nil || !o.DailyAutoApprovalLimit.IsNegative(), "limit_not_negative", "daily_auto_approval_limit_nok")
	if in.ClosedThrough.Given {
		o.ClosedThrough = r.closedThrough(in.ClosedThrough.Value, o.TimeZone, now)
	}
	set(&o.OrganizationNumber, "organization_number", in.OrganizationNumber, r.organizationNumber)
	set(&o.BankAccount, "bank_account", in.BankAccount, r.AccountNumber)
	set(&o.BankBIC, "bank_bic", in.BankBIC, r.bic)
	set(&o.RetentionYears, "retention_years", in.RetentionYears, r.retentionYears)
	o.Version, o.UpdatedAt = o.Version+1, now
	return o, r.Err()
}

// zoneName excludes names that only some hosts have, such as "localtime" and "right/Europe/Oslo".
var zoneName = regexp.MustCompile(`^[A-Z][\w+-]{1,30}(/[A-Z][\w+-]{1,30}){0,2}$`)

func (r *Reader) timeZone(field, text string) string {
	name := CleanText(text)
	known := zoneName.MatchString(name) && name != "Local" && name != "Factory"
	if known {
		_, err := time.LoadLocation(name)
		known = err == nil
	}
	r.check(known, "invalid_time_zone", field, Excerpt(text, quotedChars))
	return name
}
