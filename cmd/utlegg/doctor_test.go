package main_test

import (
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/doctor"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/certtest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

type diagnosis struct {
	t *testing.T
	doctor.Result
}

// diagnose runs doctor with settings in its environment, and checks what is true of every run.
func diagnose(t *testing.T, settings ...string) diagnosis {
	t.Helper()
	ended, d := finish(t, withEnv(utlegg(t, "doctor", "--json"), settings...)), diagnosis{t: t}
	if err := json.Unmarshal([]byte(ended.stdout), &d.Result); err != nil {
		t.Fatalf("%v\n%s%s", err, ended.stdout, ended.stderr)
	}
	checks, status := map[doctor.Check]bool{}, 0
	for _, f := range d.Findings {
		checks[f.Check] = true
		switch {
		case f.Status == doctor.Failed:
			status = 1
		case f.Status == doctor.Warning && status == 0:
			status = 2
		}
		if f.Advice == "" && (f.Status == doctor.Failed || f.Status == doctor.Warning) {
			t.Errorf("no advice for %+v", f)
		}
	}
	if ended.status != status || len(checks) != 7 || strings.Contains(ended.stdout+ended.stderr, "hemmelig") {
		t.Errorf("exit status %d, want %d, seven checks and no password:\n%s", ended.status, status, d)
	}
	return d
}

func (d diagnosis) want(check doctor.Check, status doctor.Status, text string) diagnosis {
	d.t.Helper()
	if !slices.ContainsFunc(d.Findings, func(f doctor.Finding) bool {
		return f.Check == check && f.Status == status && strings.Contains(f.Found+f.Advice, text)
	}) {
		d.t.Errorf("want %s for %s, with %q:\n%s", status, check, text, d)
	}
	return d
}

// refusingAddress returns a port that has no listener, and that nobody else can take while the test runs.
func refusingAddress(t *testing.T) string {
	t.Helper()
	server := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(server.Close)
	connection, err := net.Dial("tcp", server.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = connection.Close() })
	return connection.LocalAddr().String()
}

func TestDoctorFollowsAnInstallationFromHealthyToBroken(t *testing.T) {
	t.Parallel()
	s, authority, backups := New(t), certtest.NewAuthority(t), t.TempDir()
	s.Organization()
	mailbox, pair, database := s.Mailbox(), authority.Issue(3), "--database-url="+s.DatabaseURL
	server := serve(t, database, "--no-jobs", "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile)
	with := func(changes ...string) diagnosis {
		t.Helper()
		return diagnose(t, append([]string{
			"UTLEGG_DATABASE_URL=" + s.DatabaseURL, "UTLEGG_PUBLIC_URL=" + server.url, "SSL_CERT_FILE=" + authority.CertFile,
			"UTLEGG_SMTP_URL=" + mailbox.URL, "UTLEGG_MAIL_FROM=utlegg@example.org", "UTLEGG_BACKUP_DIR=" + backups,
		}, changes...)...)
	}
	with().want(doctor.Backup, doctor.Failed, "No backup").want(doctor.Database, doctor.Warning, "--no-jobs").
		want(doctor.PublicURL, doctor.Warning, "valid for 3 days").want(doctor.Database, doctor.Failed, "fsync") // the tests' PostgreSQL has it off

	run(t, "jobs", "run", "settle", database).succeeds()
	run(t, "backup", backups, "--keep=0", database).fails("at least 1")
	run(t, "restore", "--dry-run", run(t, "backup", backups, "--keep=2", database, "--json").succeeds().json().Text("file")).succeeds()
	renewed := authority.Issue(60)
	if err := errors.Join(os.Rename(renewed.CertFile, pair.CertFile), os.Rename(renewed.KeyFile, pair.KeyFile)); err != nil {
		t.Fatal(err)
	}
	healthy := with().want(doctor.Backup, doctor.OK, "").want(doctor.PublicURL, doctor.OK, "valid for 60 days").
		want(doctor.Mail, doctor.OK, "").want(doctor.Clock, doctor.OK, "agrees").want(doctor.ReceiptStore, doctor.OK, "")
	if strings.Contains(healthy.String(), "--no-jobs") {
		t.Errorf("the jobs have run:\n%s", healthy)
	}
	mailbox.DeliverNone()

	absent := filepath.Join(backups, "absent")
	run(t, "backup", absent, "--keep=2", database).fails("no such file")
	with("UTLEGG_SMTP_URL="+strings.Replace(mailbox.URL, "word@", "hemmelig@", 1), "SSL_CERT_FILE="+pair.KeyFile, "UTLEGG_BACKUP_DIR="+absent).
		want(doctor.Backup, doctor.Warning, "A later one failed").want(doctor.Mail, doctor.Failed, "Check the user and the password").
		want(doctor.PublicURL, doctor.Failed, "authority that phones trust").want(doctor.Disk, doctor.Failed, absent)

	// After a failover, any other command would record the pause.
	server.stop()
	s.Exec(`UPDATE installation SET timeline = timeline + 1, sign_in_paused = true;
		UPDATE job_runs SET succeeded_at = now() - interval '3 days', finished_at = now() + interval '1 day'`)
	other := httptest.NewServer(http.RedirectHandler("/welcome", http.StatusFound))
	defer other.Close()
	with("UTLEGG_PUBLIC_URL="+other.URL, "UTLEGG_SMTP_URL=smtp://"+refusingAddress(t)).
		want(doctor.Database, doctor.Warning, "accounting resume").want(doctor.Database, doctor.Warning, "sign-in resume").
		want(doctor.Backup, doctor.Failed, "3 days ago").want(doctor.Clock, doctor.Failed, "in the future").
		want(doctor.PublicURL, doctor.Failed, "not as Utlegg does").want(doctor.Mail, doctor.Failed, "the host and the port")
	if pauses := s.Query(`SELECT count(*) FROM accounting_pauses`); pauses != "0" {
		t.Error("doctor paused accounting")
	}
}

func TestDoctorCreatesNoDatabaseAndNoTable(t *testing.T) {
	t.Parallel()
	url, dataDir := pgtest.URL(t), filepath.Join(t.TempDir(), "data")
	for range 2 {
		diagnose(t, "UTLEGG_DATABASE_URL="+url).want(doctor.Database, doctor.Failed, "is empty").want(doctor.Backup, doctor.Skipped, "").
			want(doctor.Mail, doctor.Skipped, "off").want(doctor.PublicURL, doctor.Warning, "utlegg.env")
		diagnose(t, "UTLEGG_DATA_DIR="+dataDir, "UTLEGG_MAIL_FROM=utlegg@example.org").
			want(doctor.Database, doctor.Failed, "there is no database").want(doctor.Mail, doctor.Failed, "must be given together")
	}
	diagnose(t, "UTLEGG_DATABASE_URL=postgres://utlegg:hemmelig@/utlegg?host="+t.TempDir()).want(doctor.Database, doctor.Failed, "cannot be reached")
}
