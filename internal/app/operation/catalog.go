package operation

import "github.com/utlegg/utlegg/domain"

// The organization's settings, expense types, rates and rules.
const (
	GetOrganization       = domain.PermitReadOwn
	UpdateOrganization    = domain.PermitAdminister
	ListExpenseTypes      = domain.PermitReadOwn
	CreateExpenseType     = domain.PermitAdminister
	GetExpenseType        = domain.PermitReadOwn
	UpdateExpenseType     = domain.PermitAdminister
	DeactivateExpenseType = domain.PermitAdminister
	ListRates             = domain.PermitReadOwn
	CreateRate            = domain.PermitAdminister
	DeleteRate            = domain.PermitAdminister
	PreviewRateAdjustment = domain.PermitReadAll
	ApplyRateAdjustment   = domain.PermitAdminister
	ListRules             = domain.PermitReadAll
	CreateRule            = domain.PermitAdminister
	PreviewRule           = domain.PermitReadAll
	GetRule               = domain.PermitReadAll
	UpdateRule            = domain.PermitAdminister
	RemoveRule            = domain.PermitAdminister
)
