package storage_test

import (
	"database/sql"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/storage"
)

func TestAGroupWritesNothingIfAnythingHasChangedSinceItsRead(t *testing.T) {
	s := New(t)
	org := s.Organization()
	mentor, colleague := org.Mentor(), org.Mentor()
	db, err := s.Store.For(mentor.Actor, operation.Sync)
	if err != nil {
		t.Fatal(err)
	}
	var holder *sql.Tx
	lock := func(statement string, arg any) func() {
		return func() {
			if _, err := holder.Exec(statement, arg); err != nil {
				t.Fatal(err)
			}
		}
	}
	for _, meanwhile := range []struct {
		name    string
		happens func()
		written bool
	}{
		{"a colleague pushes", func() { colleague.Device().Submit(Drive(5)) }, true},
		{"the mentor pushes", func() { mentor.Device().Submit(Drive(5)) }, false},
		{"a receipt arrives", func() { mentor.Upload("a") }, false},
		{"a setting changes", func() { org.Admin.Patch("/v1/organization", Object{"version": 1, "hold_flagged": true}).OK() }, false},
		{"a change of policy has begun", lock(`SELECT pg_advisory_xact_lock(uuid_hash_extended($1, 0))`, org.ID), false},
		{"the feed is locked", lock(`SELECT FROM feeds WHERE user_id = $1 FOR UPDATE`, mentor.UserID), false},
		{"nothing happens", func() {}, true},
	} {
		holder, err = s.DB().BeginTx(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		id := uuid.New()
		after := storage.WriteGroup(t.Context(), []storage.GroupedPush{{Guard: db, Apply: func(tx *storage.Tx, _ *storage.PushState) error {
			meanwhile.happens()
			tx.Audit(domain.AuditEntry{ChainID: mentor.UserID, Action: "test", EntityType: "test", EntityID: id}, nil)
			return nil
		}}})
		_ = holder.Rollback()
		stored := s.Query(`SELECT count(*) > 0 FROM audit_logs WHERE entity_id = $1`, id) == "true"
		if confirmed := after[0] != nil; confirmed != meanwhile.written || stored != meanwhile.written {
			t.Errorf("%s: confirmed %t, stored %t, want %t", meanwhile.name, confirmed, stored, meanwhile.written)
		}
	}
}
