package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) bankAccountRoutes() {
	handle(s, route{id: "getBankAccount", pattern: "GET /v1/users/{id}/bank-account", policy: operation.GetBankAccount, summary: "Show a person's bank account"},
		func(ctx context.Context, by caller, in *PathID) (domain.BankAccount, error) {
			return s.Bank.Account(ctx, by.Actor, in.id())
		})

	handleBody(s, route{id: "setBankAccount", pattern: "PUT /v1/users/{id}/bank-account", policy: operation.SetBankAccount, summary: "Set one's own bank account; an admin can set anyone's"},
		func(ctx context.Context, by caller, in *PathID, account bank.AccountInput) (domain.BankAccount, error) {
			return s.Bank.SetAccount(ctx, by.Actor, in.id(), account)
		})

	handle(s, route{id: "deleteBankAccount", pattern: "DELETE /v1/users/{id}/bank-account", policy: operation.DeleteBankAccount, summary: "Remove a bank account"},
		func(ctx context.Context, by caller, in *PathID) (none, error) {
			return none{}, s.Bank.DeleteAccount(ctx, by.Actor, in.id())
		})
}
