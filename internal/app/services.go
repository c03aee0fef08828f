// Package app puts the use cases together, so that the API, the console, the jobs and the commands share them.
package app

import (
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/idempotency"
	"github.com/utlegg/utlegg/internal/app/jobs"
	"github.com/utlegg/utlegg/internal/app/logimport"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/memberimport"
	"github.com/utlegg/utlegg/internal/app/privacy"
	"github.com/utlegg/utlegg/internal/app/receiptstore"
	"github.com/utlegg/utlegg/internal/app/report"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/internal/app/travelclaim"
	"github.com/utlegg/utlegg/internal/app/upload"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

// Services are every use case, on one store.
type Services struct {
	Store   *storage.Store
	Access  *access.Service
	Review  *review.Service
	SignIn  *signin.Service
	Catalog *catalog.Service
	Audit   *audit.Service
	Sync    *sync.Service

	Accounting   *accounting.Service
	Bank         *bank.Service
	Privacy      *privacy.Service
	Reports      *report.Service
	TravelClaims *travelclaim.Service
	Jobs         *jobs.Runner
	Idempotency  *idempotency.Service
	Uploads      *upload.Service
	Receipts     *receiptstore.Service
	Logs         *logimport.Service
	Mail         *mail.Service
	Members      *memberimport.Service
}

// New wires the use cases. It does not touch the database.
func New(store *storage.Store) *Services {
	books, syncing := accounting.New(store), sync.New(store)
	signIn := signin.New(store)
	mailing := mail.New(store, signIn)
	return &Services{
		Store:   store,
		Access:  access.New(store),
		Review:  review.New(store),
		SignIn:  signIn,
		Catalog: catalog.New(store),
		Audit:   audit.New(store),
		Sync:    syncing,

		Accounting:   books,
		Bank:         bank.New(store),
		Privacy:      privacy.New(store),
		Reports:      report.New(store),
		TravelClaims: travelclaim.New(store),
		Jobs:         jobs.New(store, books, mailing),
		Idempotency:  idempotency.New(store),
		Uploads:      upload.New(store, syncing),
		Receipts:     receiptstore.New(store),
		Logs:         logimport.New(store),
		Mail:         mailing,
		Members:      memberimport.New(store),
	}
}
