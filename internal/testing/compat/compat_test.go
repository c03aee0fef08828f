package compat_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/compat"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// mayDiffer names the fields that are opaque, are text for people, or depend on when they are read.
var mayDiffer = []string{"cursor", "server_time", "last_used_at", "last_seen_at", "message"}

func TestAReleasedDatabaseOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		url := pgtest.URL(t)
		r.loadDump(url)
		s := r.serve(url)
		for _, e := range slices.Concat(r.Reads, r.Syncs) {
			r.repeat(s, e, mayDiffer)
		}
		r.verifyAudit(s)
		r.continueWork(s)
	})
}

func TestAReleasedBackupRestoresWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		url := pgtest.URL(t)
		if _, err := backup.Restore(t.Context(), url, bytes.NewReader(r.read(compat.BackupFile)), false); err != nil {
			t.Fatal(err)
		}
		s := r.serve(url)
		// A restore adds an audit entry, sends the catalogue again, and marks what may have been booked or paid.
		changedByRestore := append([]string{"restored_at", "catalog", "check_first", "may_be_booked"}, mayDiffer...)
		for _, e := range slices.Concat(r.Reads, r.Syncs) {
			if e.Path != "/v1/audit" {
				r.repeat(s, e, changedByRestore)
			}
		}
		r.verifyAudit(s)
	})
}

type release struct {
	compat.Recording
	t   *testing.T
	dir string
}

func forEachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	dirs, _ := filepath.Glob("testdata/*")
	if len(dirs) == 0 {
		t.Fatal("no release is recorded")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			r := release{t: t, dir: dir}
			r.check(json.Unmarshal(r.read(compat.RecordingFile), &r.Recording))
			test(t, r)
		})
	}
}

func (r release) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r release) read(name string) []byte {
	content, err := os.ReadFile(filepath.Join(r.dir, name))
	r.check(err)
	return content
}

func (r release) loadDump(url string) {
	unpacked, err := gzip.NewReader(bytes.NewReader(r.read(compat.DatabaseFile)))
	r.check(err)
	statements, err := io.ReadAll(unpacked)
	r.check(err)
	db, err := sql.Open("postgres", url)
	r.check(err)
	defer db.Close()
	_, err = db.ExecContext(r.t.Context(), string(statements))
	r.check(err)
}

// serve migrates the database, and starts today's server at the time of the recording.
func (r release) serve(url string) *Server {
	clock := &Clock{}
	clock.Set(r.At)
	return On(r.t, url, clock)
}

func asOwnerOf(s *Server, e compat.Exchange) *User {
	user := s.Anonymous()
	user.Token = e.Token
	return user
}

func (r release) repeat(s *Server, e compat.Exchange, ignored []string) {
	reply := asOwnerOf(s, e).Do(e.Method, e.Path, []byte(e.Body))
	switch {
	case reply.Status != e.Status:
		r.t.Errorf("%s: status %d, was %d: %s", e.Name, reply.Status, e.Status, reply.Body)
	case e.Reply == nil && fmt.Sprintf("%x", sha256.Sum256(reply.Body)) != e.FileSHA256:
		r.t.Errorf("%s: the file has other bytes than it had", e.Name)
	case e.Reply != nil:
		for _, difference := range differences("", Parse(r.t, e.Reply).Data, reply.Data, ignored) {
			r.t.Errorf("%s: %s", e.Name, difference)
		}
	}
}

// differences lists each released value that is missing or has changed. An object may have gained fields.
func differences(path string, was, now any, ignored []string) (found []string) {
	switch old := was.(type) {
	case map[string]any:
		if current, ok := now.(map[string]any); ok {
			for key, value := range old {
				_, present := current[key]
				switch {
				case !present:
					found = append(found, path+"."+key+" is missing")
				case key == "catalog" && value == nil: // a migration may send the catalogue again
				case key == "detail" && isText(value): // an error's sentence, not an audit entry's values
				case !slices.Contains(ignored, key):
					found = append(found, differences(path+"."+key, value, current[key], ignored)...)
				}
			}
			return found
		}
	case []any:
		if current, ok := now.([]any); ok && len(current) == len(old) {
			for i := range old {
				found = append(found, differences(fmt.Sprint(path, ".", i), old[i], current[i], ignored)...)
			}
			return found
		}
	default:
		if was == now {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %.300s, was %.300s", path, fmt.Sprint(now), fmt.Sprint(was))}
}

func isText(value any) bool {
	_, ok := value.(string)
	return ok
}

func (r release) verifyAudit(s *Server) {
	since, err := audit.ReadCheckpoint(bytes.NewReader(r.read(compat.CheckpointFile)))
	r.check(err)
	report, err := s.Audit.Verify(r.t.Context(), audit.Verification{Since: since})
	r.check(err)
	if !report.Intact || report.Claims == 0 {
		r.t.Errorf("the audit trail of %d claims has these faults: %v", report.Claims, report.Findings)
	}
}

// continueWork checks that the released rows can also be changed, and that the audit trail then still verifies.
func (r release) continueWork(s *Server) {
	admin := asOwnerOf(s, r.Reads[len(r.Reads)-1])
	for _, conflict := range admin.Get("/v1/conflicts?status=open").OK().List("items") {
		admin.Post("/v1/conflicts/"+conflict.Text("id")+"/resolution", Object{"choice": "keep_server"}).OK()
	}
	for _, claim := range admin.Get("/v1/expenses?status=pending_review").OK().List("items") {
		admin.Approves(claim)
	}
	var upToDate struct {
		DeviceID string `json:"device_id"`
		Cursor   string `json:"cursor"`
	}
	r.check(json.Unmarshal(r.Syncs[0].Body, &upToDate))
	phone := asOwnerOf(s, r.Syncs[0]).Device()
	phone.ID, phone.Cursor = upToDate.DeviceID, upToDate.Cursor
	today, _, _ := strings.Cut(r.At.String(), " ")
	phone.Submit(With(Drive(33), Object{"expense_date": today})).Want("status", "auto_approved", "flags", Codes())
	if s.Settle() == 0 {
		r.t.Error("no automatic approval was settled")
	}
	admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	r.verifyAudit(s)
}
