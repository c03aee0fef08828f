package operation

import "github.com/utlegg/utlegg/domain"

// People and their tokens.
const (
	ListUsers         = domain.PermitReadOthers
	CreateUser        = domain.PermitAdminister
	ImportUsers       = domain.PermitAdminister
	GetUser           = domain.PermitReadOthers
	UpdateUser        = domain.PermitAdminister
	GetMe             = domain.PermitReadOwn
	CreateToken       = domain.PermitAdminister
	ListTokens        = domain.PermitReadOwn
	RevokeTokens      = domain.PermitOwn
	RevokeToken       = domain.PermitOwn
	CreateSignInLinks = domain.PermitAdminister
	// SignOut ends the caller's present session, which an auditor must be able to do too.
	SignOut = domain.PermitReadOwn
	// ListOthersTokens lets ListTokens reach another person's tokens.
	ListOthersTokens = domain.PermitReadAll
	// ManageOthersTokens does the same for RevokeToken and RevokeTokens.
	ManageOthersTokens = domain.PermitAdminister
)
