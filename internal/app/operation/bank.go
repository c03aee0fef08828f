package operation

import "github.com/utlegg/utlegg/domain"

// Bank accounts and payment runs.
const (
	GetBankAccount    = domain.PermitOwn
	SetBankAccount    = domain.PermitOwn
	DeleteBankAccount = domain.PermitOwn
	// ManageBankAccounts lets a person see the whole number of an account that is not their own, and change it.
	ManageBankAccounts = domain.PermitAdminister
)
