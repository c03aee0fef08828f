// Package memberimport adds and updates people from a file that a member register has exported.
package memberimport

import (
	"context"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/sheet"
	"github.com/utlegg/utlegg/storage"
)

// MaxFileBytes is the largest file that Import takes.
const MaxFileBytes = 10 << 20

// maxMembers bounds the memory for the people whom the file is compared with.
const maxMembers = 100_000

var limits = sheet.Limits{FileBytes: MaxFileBytes, UnpackedBytes: 64 << 20, TextBytes: 24 << 20, Rows: 25_000, Cells: 1_000_000}

// Service imports people.
type Service struct {
	store *storage.Store
	slot  chan struct{} // one import at a time bounds the server's memory
}

// New returns the service.
func New(store *storage.Store) *Service {
	return &Service{store: store, slot: make(chan struct{}, 1)}
}

// Options say how to read the file, and what the import may do besides adding people and updating their details.
type Options struct {
	DryRun            bool
	ChangeRoles       bool
	DeactivateMissing bool
	Tab, Encoding     string
}

// Import adds and updates the people in a CSV or XLSX file, in one transaction. Only admins may call it.
// A bad row is reported and left out. It returns an Invalid error for a file that cannot be read at all.
func (s *Service) Import(ctx context.Context, admin domain.Actor, file []byte, options Options, lang domain.Language) (ImportReport, error) {
	db, err := s.store.For(admin, operation.ImportUsers)
	if err != nil {
		return ImportReport{}, err
	}
	select {
	case s.slot <- struct{}{}:
		defer func() { <-s.slot }()
	case <-ctx.Done():
		return ImportReport{}, domain.Refuse(domain.Unavailable, "unavailable", "")
	}
	register, err := sheet.ReadRegister(file, sheet.RegisterOptions{Tab: options.Tab, Encoding: options.Encoding, Limits: limits})
	if err != nil {
		return ImportReport{}, err
	}
	var p *plan
	prepare := func(view storage.View, loadCatalog func(context.Context) (*domain.Catalog, error)) error {
		p = &plan{admin: admin, options: options, now: s.store.Now()}
		if err := p.load(ctx, view, loadCatalog); err != nil {
			return err
		}
		p.decide(register.People)
		return nil
	}
	if options.DryRun {
		err = prepare(db.View, db.Catalog)
	} else {
		err = db.WritePolicy(ctx, func(tx *storage.Tx) error {
			if err := prepare(tx.View(), tx.Catalog); err != nil {
				return err
			}
			return p.store(ctx, tx)
		})
	}
	if err != nil {
		return ImportReport{}, err
	}
	return p.report(register, lang), nil
}

func (p *plan) load(ctx context.Context, view storage.View, loadCatalog func(context.Context) (*domain.Catalog, error)) error {
	catalog, err := loadCatalog(ctx)
	if err != nil {
		return err
	}
	p.chapters = newChapterPlan(p.admin.OrganizationID, catalog.Chapters, p.now)
	p.members, err = view.AllMembers(ctx, maxMembers+1)
	if err != nil {
		return err
	}
	if len(p.members) > maxMembers {
		return domain.Refuse(domain.Invalid, "too_many_members", "", strconv.Itoa(maxMembers))
	}
	p.accounts, err = view.BankAccounts(ctx)
	return err
}

// store writes what was decided, with the same audit entries as if each change had been made by hand.
func (p *plan) store(ctx context.Context, tx *storage.Tx) error {
	actorID := &p.admin.UserID
	for _, chapter := range p.chapters.added() {
		if err := tx.AddChapter(ctx, chapter); err != nil {
			return err
		}
		tx.AuditPolicy(actorID, "chapter.created", "chapter", chapter.ID, nil, chapter)
	}
	var added []storage.NewMember
	var updated []domain.User
	for _, r := range p.rows {
		switch {
		case r.outcome() == Created:
			added = append(added, storage.NewMember{User: &r.after, EmailShared: r.emailShared})
		case r.errors == nil && r.changesMember():
			updated = append(updated, r.after)
			tx.AuditPolicy(actorID, domain.ChangeAction("user", r.before.IsActive, r.after.IsActive), "user", r.after.ID, r.before, r.after)
		}
	}
	if err := tx.UpdateMembers(ctx, updated); err != nil {
		return err
	}
	if err := tx.AddMembers(ctx, added...); err != nil {
		return err
	}
	for _, member := range added {
		tx.AuditPolicy(actorID, "user.created", "user", member.ID, nil, member.User)
	}
	var accounts []domain.BankAccount
	for _, r := range p.rows {
		if r.errors == nil && r.newAccount != nil {
			accounts = append(accounts, domain.BankAccount{UserID: r.after.ID, AccountNumber: r.newAccount})
		}
	}
	_, err := tx.SetBankAccounts(ctx, p.admin.UserID, accounts)
	return err
}
