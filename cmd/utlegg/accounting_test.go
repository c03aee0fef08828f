package main_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestAnOperatorConnectsAnOrganizationAndRunsTheJobs(t *testing.T) {
	t.Parallel()
	database, books := "--database-url="+pgtest.URL(t), bookstest.Dynamics(t)
	org := createOrganization(t, database)
	token, secret := org.Text("token"), "BOOKS_SECRET="+bookstest.Secret
	server := serve(t, database, "--no-jobs")
	server.call(token, http.MethodPatch, "/v1/organization", apitest.Object{"version": 1, "override_window_minutes": 0}).OK()
	drive := func(km string) {
		server.call(token, http.MethodPost, "/v1/sync", apitest.Object{"device_id": uuid.New(), "changes": []apitest.Object{{
			"change_id": uuid.New(), "offline_id": uuid.New(), "action": "submit", "fields": recentDrive(km),
		}}}).OK().Want("results.0.status", "auto_approved")
		run(t, "jobs", "run", "settle", "--json", database).succeeds().json().Want("job", "settle", "done", 1)
	}
	connect := func() result {
		return run(t, "accounting", "set", "--json", database, "--org", org.Text("organization_id"), "--system", "dynamics",
			"--url", books.URL, "--token-url", books.TokenURL, "--client-id", bookstest.ClientID, "--secret-env", "BOOKS_SECRET").succeeds()
	}

	drive("12,5")
	set := connect()
	set.json().Want("system", "dynamics")
	if !strings.Contains(set.stderr, "BOOKS_SECRET is not set here") {
		t.Errorf("no word of the missing secret: %q", set.stderr)
	}
	run(t, "jobs", "run", "forward", database).fails("BOOKS_SECRET is not set")
	connect() // which makes the voucher due at once
	finish(t, withEnv(utlegg(t, "jobs", "run", "forward", "--json", database), secret)).succeeds().json().Want("done", 1)
	books.Expect(t, 1, "43.75")

	drive("10")
	scheduled := start(t, withEnv(serveCommand(t, database), secret))
	scheduled.awaitJSON(`"job":"forward"`).Want("done", 1)
	scheduled.stop()
	books.Expect(t, 2, "78.75")

	run(t, "accounting", "resume", "--json", database).succeeds().json().Want("resumed", false)
	run(t, "jobs", "run", "sweep", database).fails("name one job: settle, forward, payments, rates, archive, prune, retention")
	run(t, "accounting", "set", database, "--org", "Fjordlaget", "--system", "file").fails("--org takes the organization's ID")
}
