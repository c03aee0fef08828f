package bank

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Account returns a member's bank account. The number is masked unless the actor is its owner or an admin.
// It returns domain.ErrNotFound for a member whom the actor may not see.
func (s *Service) Account(ctx context.Context, by domain.Actor, userID uuid.UUID) (domain.BankAccount, error) {
	db, err := s.store.For(by, operation.GetBankAccount)
	if err != nil {
		return domain.BankAccount{}, err
	}
	account, err := db.BankAccount(ctx, userID)
	if account.AccountNumber != nil && !managesAccount(by, userID) {
		account.AccountNumber = new(account.AccountNumber.Masked())
	}
	return account, err
}

func managesAccount(by domain.Actor, ownerID uuid.UUID) bool {
	return by.UserID == ownerID || by.Role.Can(operation.ManageBankAccounts)
}

// An AccountInput is a bank account as it was typed.
type AccountInput struct {
	AccountNumber string `json:"account_number" doc:"11 digits or a Norwegian IBAN, with any spaces, points or dashes."`
}

// SetAccount gives a member a bank account. Only that member and admins may call it. It returns invalid_account_number for a wrong number.
func (s *Service) SetAccount(ctx context.Context, by domain.Actor, userID uuid.UUID, in AccountInput) (domain.BankAccount, error) {
	var r domain.Reader
	number := r.AccountNumber("account_number", in.AccountNumber)
	r.Require("account_number", number != nil)
	if r.Problems != nil {
		return domain.BankAccount{}, r.Err()
	}
	return s.changeAccount(ctx, by, operation.SetBankAccount, userID, number)
}

// DeleteAccount removes a member's bank account, so that payment runs leave them out. Only that member and admins may call it.
func (s *Service) DeleteAccount(ctx context.Context, by domain.Actor, userID uuid.UUID) error {
	_, err := s.changeAccount(ctx, by, operation.DeleteBankAccount, userID, nil)
	return err
}

func (s *Service) changeAccount(ctx context.Context, by domain.Actor, needs domain.Permission, userID uuid.UUID, number *domain.AccountNumber) (account domain.BankAccount, err error) {
	db, err := s.store.For(by, needs)
	if err != nil {
		return account, err
	}
	if _, err := db.BankAccount(ctx, userID); err != nil {
		return account, err
	}
	if !managesAccount(by, userID) {
		return account, domain.ErrForbidden
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		if _, err := tx.SetBankAccount(ctx, by.UserID, userID, number); err != nil {
			return err
		}
		account, err = tx.View().BankAccount(ctx, userID)
		return err
	})
	return account, err
}
