package bookstest

import (
	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// Vouchers makes vouchers of 43.75 kr each, for tests of one adapter.
func Vouchers(count int) []domain.Voucher {
	vouchers := make([]domain.Voucher, count)
	for i := range vouchers {
		vouchers[i] = domain.Voucher{
			Key: domain.VoucherKey(uuid.New(), 0), AmountNOK: domain.NewAmount(decimal.New(4375, -2)),
			Coding:     domain.Coding{DebitAccount: "7100", CreditAccount: "2990"},
			PostingDay: "2026-03-01", ExpenseDay: "2026-03-01", UserName: "Åse Lien", ExpenseTypeName: "Kjøring",
		}
	}
	return vouchers
}
