package travelclaim

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/claimpdf"
)

// form returns the text of the travel claim. It says nothing about exports or payments, so they do not change the file.
func (c *claim) form(receipts []claimpdf.Row) claimpdf.Form {
	sections := []claimpdf.Section{
		c.section("person", c.personRows()),
		c.section("claim", c.claimRows()),
		c.section("amount", c.amountRows()),
		c.section("signature", c.signatureRows()),
		c.section("decisions", c.decisionRows()),
		c.section("receipts", receipts),
	}
	return claimpdf.Form{
		Language: c.lang, Title: c.text("title"), Subtitle: c.organization(), Footer: c.text("footer", c.ID.String()),
		Sections: slices.DeleteFunc(sections, func(s claimpdf.Section) bool { return len(s.Rows) == 0 }),
	}
}

func (c *claim) organization() string {
	o := c.catalog.Organization
	if o.OrganizationNumber == nil {
		return o.Name
	}
	return c.text("organization", o.Name, *o.OrganizationNumber)
}

// section leaves out the rows that have no text.
func (c *claim) section(heading string, rows []claimpdf.Row) claimpdf.Section {
	return claimpdf.Section{Heading: c.text(heading), Rows: slices.DeleteFunc(rows, func(r claimpdf.Row) bool { return r.Text == "" })}
}

func (c *claim) personRows() []claimpdf.Row {
	address, number := c.text("address_hidden"), ""
	if c.mentor != nil {
		address, number = c.required(&c.mentor.PostalAddress), c.mentor.MemberNumber
	}
	return []claimpdf.Row{
		c.row("name", c.name(&c.UserID)),
		c.row("address", address),
		c.row("member_number", number),
		c.row("chapter", cmp.Or(c.catalog.Chapters.Find(c.ChapterID), &domain.Chapter{}).Name),
	}
}

func (c *claim) claimRows() []claimpdf.Row {
	approved := cmp.Or(c.ApprovedText, &domain.ClaimText{Description: c.Description, Route: c.Route})
	kind := c.row("type", c.catalog.Type(c.ExpenseTypeID).Name)
	if c.DistanceKm == nil {
		rows := []claimpdf.Row{kind, c.row("date", c.day(*c.ExpenseDate)), c.row("purpose", c.required(approved.Description)), c.row("route", optional(approved.Route))}
		if c.SupplementTo != nil {
			rows = append(rows, c.row("supplement_to", c.SupplementTo.String()))
		}
		return rows
	}
	return []claimpdf.Row{
		kind,
		c.row("travel_date", c.day(*c.ExpenseDate)),
		c.row("purpose", c.required(approved.Description)),
		c.row("route", c.required(approved.Route)),
		c.row("distance", c.text("km", c.DistanceKm.String())),
		c.row("passengers", strings.Join(c.Passengers, "\n")),
	}
}

func (c *claim) amountRows() []claimpdf.Row {
	rows := []claimpdf.Row{
		c.row("rate", c.rate(c.RatePerKm)),
		c.row("passenger_rate", c.rate(c.PassengerRatePerKm)),
		c.row("adjusted_rate", c.rate(c.AdjustedRate)),
		c.row("adjusted_passenger_rate", c.rate(c.AdjustedPassengerRate)),
		c.row("tax_free_rate", c.rate(c.TaxFreeRatePerKm)),
		c.row("claimed", c.money(c.AmountNOK)),
	}
	if state := c.unapprovedState(); state != "" {
		return append(rows, claimpdf.Row{Label: c.text("not_approved"), Text: c.text(state), Bold: true})
	}
	approved := c.Approval.ReimbursementAmount
	rows = append(rows, claimpdf.Row{Label: c.text("approved"), Text: c.money(approved), Bold: true})
	switch {
	case c.TaxFreeRatePerKm != nil || c.TaxableShare != nil:
		taxable := c.TaxablePart(*approved)
		return append(rows, c.row("tax_free", c.money(new(domain.NewAmount(approved.Sub(taxable.Decimal))))), c.row("taxable", c.money(&taxable)))
	case c.DistanceKm != nil:
		return append(rows, c.row("taxable", c.text("no_tax_free_rate")))
	}
	return rows
}

// unapprovedState returns the key of a text that says why the claim is not approved, or "" if it is.
func (c *claim) unapprovedState() string {
	switch {
	case c.WithdrawnAt != nil:
		return "withdrawn"
	case c.Approval.UnlockedAt != nil:
		return "unlocked"
	case c.Status == domain.StatusRejected:
		return "rejected"
	case c.Status == domain.StatusPendingReview:
		return "waiting"
	}
	return ""
}

// signatureRows says who submitted the claim. If that may not have been the mentor, it also has a line to sign on.
func (c *claim) signatureRows() []claimpdf.Row {
	s, mentor := c.submission, c.name(&c.UserID)
	sentence, unsigned := c.text("signed", mentor), false
	switch {
	case c.SupplementTo != nil:
		sentence = c.text("made_as_supplement", c.name(s.ActorID))
	case s.ActorID != nil && *s.ActorID != c.UserID:
		sentence, unsigned = c.text("submitted_for", c.name(s.ActorID), mentor), true
	case s.tokenMadeBy != nil:
		sentence, unsigned = c.text("submitted_with_token", mentor, c.name(s.tokenMadeBy)), true
	}
	rows := []claimpdf.Row{c.row("entered_by", c.name(c.EnteredByUserID)), {Label: c.moment(cmp.Or(s.At, *c.SubmittedAt)), Text: sentence}}
	if s.Position > 0 {
		rows = append(rows, c.row("audit", c.text("audit_entry", strconv.FormatInt(s.Position, 10), c.UserID.String())))
	}
	if unsigned {
		const signatureLineChars = 50
		rows = append(rows, c.row("sign_here", "\n"+strings.Repeat("_", signatureLineChars)))
	}
	return rows
}

func (c *claim) decisionRows() (rows []claimpdf.Row) {
	for _, d := range c.decisions {
		lines := append(c.verdict(d), optional(d.RejectionReason), optional(d.Notes))
		lines = slices.DeleteFunc(slices.Compact(lines), func(line string) bool { return line == "" })
		rows = append(rows, claimpdf.Row{Label: c.moment(d.DecidedAt), Text: strings.Join(lines, "\n")})
	}
	return rows
}

// verdict returns the lines that say what was decided, and by whom or by which rule.
func (c *claim) verdict(d domain.Decision) []string {
	amount, approver, rule := c.money(d.ReimbursementAmount), c.name(d.ApproverID), d.RuleContext
	switch {
	case rule != nil && rule.WithdrawnByMentor:
		return []string{c.text("withdrawn")}
	case d.CorrectionNumber > 0:
		return []string{c.text("verdict_corrected", amount, approver, strconv.Itoa(d.CorrectionNumber))}
	case rule == nil:
		return []string{c.text("verdict_"+string(d.Decision), amount, approver)}
	}
	var limits []string
	if rule.KmThreshold != nil {
		limits = append(limits, c.text("below", c.text("km", rule.KmThreshold.String())))
	}
	if rule.AmountThreshold != nil {
		limits = append(limits, c.text("below", c.money(rule.AmountThreshold)))
	}
	if rule.RequiresNoReceipt || rule.ConditionType == domain.ConditionNoReceipt {
		limits = append(limits, c.text("no_receipt"))
	}
	return []string{c.text("verdict_by_rule", amount, rule.RuleName, strconv.Itoa(rule.RuleVersion)), c.text("limits", strings.Join(limits, ", "))}
}

// text returns a message from domain/messages/travel_claim.json.
func (c *claim) text(key string, args ...string) string {
	return domain.NewProblem("travel_claim."+key, "", args...).In(c.lang).Message
}

func (c *claim) row(label, text string) claimpdf.Row {
	return claimpdf.Row{Label: c.text(label), Text: text}
}

// required shows that something which the rules ask for is missing.
func (c *claim) required(text *string) string { return cmp.Or(optional(text), c.text("not_given")) }

func optional(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func (c *claim) name(id *uuid.UUID) string {
	if id == nil {
		return ""
	}
	return c.names[*id]
}

func (c *claim) money(amount *domain.Amount) string {
	if amount == nil {
		return ""
	}
	return c.text("kr", amount.String())
}

func (c *claim) rate(rate *domain.Rate) string {
	if rate == nil {
		return ""
	}
	return c.text("per_km", rate.String())
}

func (c *claim) day(at time.Time) string {
	if c.lang == domain.Norwegian {
		return at.Format("02.01.2006")
	}
	return at.Format("2 January 2006")
}

func (c *claim) moment(at time.Time) string {
	at = at.In(c.catalog.Zone)
	return c.text("moment", c.day(at), at.Format("15:04"))
}
