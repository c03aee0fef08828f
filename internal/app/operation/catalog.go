package operation

import "github.com/utlegg/utlegg/domain"

// The organization's settings, expense types, rates and rules.
const (
	GetOrganization       = domain.PermitOwn
	UpdateOrganization    = domain.PermitAdminister
	ListExpenseTypes      = domain.PermitOwn
	CreateExpenseType     = domain.PermitAdminister
	GetExpenseType        = domain.PermitOwn
	UpdateExpenseType     = domain.PermitAdminister
	DeactivateExpenseType = domain.PermitAdminister
	ListRates             = domain.PermitOwn
	CreateRate            = domain.PermitAdminister
	DeleteRate            = domain.PermitAdminister
	PreviewRateAdjustment = domain.PermitAdminister
	ApplyRateAdjustment   = domain.PermitAdminister
	ListRules             = domain.PermitAdminister
	CreateRule            = domain.PermitAdminister
	PreviewRule           = domain.PermitAdminister
	GetRule               = domain.PermitAdminister
	UpdateRule            = domain.PermitAdminister
	RemoveRule            = domain.PermitAdminister
)
