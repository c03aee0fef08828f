package demo

import (
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const payDay = 5

func (p *play) addRuleForSmallOutlays() {
	var types domain.Page[domain.ExpenseType]
	p.call(p.admin, http.MethodGet, "/v1/expense-types", nil, &types)
	var outlays []uuid.UUID
	for _, kind := range types.Items {
		if kind.AutoApprovable && !kind.IsMileage() {
			outlays = append(outlays, kind.ID)
		}
	}
	p.call(p.admin, http.MethodPost, "/v1/rules", fields{
		"rule_name": "Små utlegg", "description": "Bom, parkering og kollektivreiser under 100 kr.", "priority": 200,
		"expense_type_scope": domain.ScopeSpecific, "applicable_expense_type_ids": outlays,
		"condition_type": domain.ConditionAmount, "max_amount_threshold": "100",
	}, nil)
}

// claims returns the first page, which is enough for the demo's claims.
func (p *play) claims(status domain.Status) []domain.Expense {
	var page domain.Page[domain.Expense]
	p.call(p.admin, http.MethodGet, "/v1/expenses?limit=500&status="+string(status), nil, &page)
	return page.Items
}

func (p *play) clearQueue() {
	for _, claim := range p.claims(domain.StatusPendingReview) {
		if !claim.Editable() {
			p.decide(claim, domain.VerdictApproved, fields{})
		}
	}
}

func (p *play) decide(claim domain.Expense, verdict domain.Verdict, details fields) {
	p.pass(4 * time.Minute)
	details["version"], details["decision"] = claim.Version, verdict
	p.call(p.coordinator, http.MethodPost, "/v1/expenses/"+claim.ID.String()+"/decisions", details, nil)
}

func (p *play) resolve(conflictID uuid.UUID, choice domain.Choice, note string) {
	p.pass(40 * time.Minute)
	p.call(p.support, http.MethodPost, "/v1/conflicts/"+conflictID.String()+"/resolution", fields{"choice": choice, "note": note}, nil)
}

func (p *play) settle() {
	p.try(func() error {
		_, err := p.target.Jobs.Run(p.ctx, "settle")
		return err
	})
}

func (p *play) exportAndPay() {
	var approved []uuid.UUID
	for _, claim := range p.claims(domain.StatusApproved) {
		approved = append(approved, claim.ID)
	}
	if len(approved) == 0 {
		return
	}
	p.call(p.admin, http.MethodPost, "/v1/exports", fields{}, nil)
	p.pass(25 * time.Minute)
	p.call(p.admin, http.MethodPost, "/v1/payments", fields{"expense_ids": approved, "reference": "Utbetaling " + p.today()}, nil)
}
