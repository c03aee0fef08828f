package operation

import "github.com/utlegg/utlegg/domain"

// People and their tokens.
const (
	ListUsers         = domain.PermitSupport
	CreateUser        = domain.PermitAdminister
	GetUser           = domain.PermitSupport
	UpdateUser        = domain.PermitAdminister
	GetMe             = domain.PermitOwn
	CreateToken       = domain.PermitAdminister
	ListTokens        = domain.PermitOwn
	RevokeTokens      = domain.PermitOwn
	RevokeToken       = domain.PermitOwn
	CreateSignInLinks = domain.PermitAdminister
	// ManageOthersTokens lets ListTokens, RevokeToken and RevokeTokens reach another person's tokens.
	ManageOthersTokens = domain.PermitAdminister
)
