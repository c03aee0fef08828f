package operation

import "github.com/utlegg/utlegg/domain"

// The organization's settings, expense types and rules.
const (
	GetOrganization       = domain.PermitOwn
	UpdateOrganization    = domain.PermitAdminister
	ListExpenseTypes      = domain.PermitOwn
	CreateExpenseType     = domain.PermitAdminister
	GetExpenseType        = domain.PermitOwn
	UpdateExpenseType     = domain.PermitAdminister
	DeactivateExpenseType = domain.PermitAdminister
	ListRules             = domain.PermitAdminister
	CreateRule            = domain.PermitAdminister
	PreviewRule           = domain.PermitAdminister
	GetRule               = domain.PermitAdminister
	UpdateRule            = domain.PermitAdminister
	RemoveRule            = domain.PermitAdminister
)
