package main_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestAnAuditorKeepsACheckpointAndVerifiesAgainstIt(t *testing.T) {
	t.Parallel()
	url, saved := pgtest.URL(t), filepath.Join(t.TempDir(), "2026.txt")
	verify := func(flags ...string) result {
		return run(t, append([]string{"audit", "verify", "--database-url", url}, flags...)...)
	}
	save := func(text string) {
		if err := os.WriteFile(saved, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	org := createOrganization(t, "--database-url", url).Text("organization_id")
	printed := verify().succeeds().stdout
	save(printed[:len(printed)-10])
	verify("--checkpoint", saved).fails("cut short or changed")
	save(printed)

	createOrganization(t, "--database-url", url)
	save(verify("--checkpoint", saved, "--org", org).succeeds().stdout)
	verify("--checkpoint", saved, "--json").succeeds().json().Want("intact", true, "entries", 16, "checkpoint.chains.#", 2)
	verify("--org", uuid.NewString()).fails("there is no organization")

	db, err := sql.Open("postgres", url)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	_, err = db.Exec(`ALTER TABLE audit_logs DISABLE TRIGGER USER; UPDATE audit_logs SET action = 'user.read' WHERE position = 2 AND organization_id = '` + org + `'`)
	if err != nil {
		t.Fatal(err)
	}
	if broken := verify().fails("audit entry 2 "); !strings.Contains(broken.stderr, org) || strings.Contains(broken.stdout, "fingerprint") {
		t.Errorf("it printed %s%s", broken.stdout, broken.stderr)
	}
	verify("--json").fails("broken").json().Want("intact", false, "findings.0.fault", "altered", "findings.0.position", 2, "checkpoint", nil)
}
