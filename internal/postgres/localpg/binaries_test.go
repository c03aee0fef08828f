package localpg

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

// These tests are not parallel: a script cannot be run while a child forked by another test holds it open.
func fakeInstallation(t *testing.T, version string) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	script := []byte("#!/bin/sh\necho 'postgres (PostgreSQL) " + version + "'\n")
	program := filepath.Join(dir, "postgres")
	if err := errors.Join(err, os.WriteFile(program, script, 0o755), os.Link(program, filepath.Join(dir, "initdb"))); err != nil {
		t.Fatal(err)
	}
	return program
}

func TestNewDataTakesTheNewestInstalledVersionAndOldDataItsOwn(t *testing.T) {
	v14, v15, v17 := fakeInstallation(t, "14.9"), fakeInstallation(t, "15.2 (Debian)"), fakeInstallation(t, "17beta1")
	b := binaries{installed: []string{v14, v15, v17}, download: embeddedpostgres.DownloadProvider{Offline: true}}
	for major, want := range map[int]string{anyMajor: v17, 15: v15} {
		if dir, err := b.find(t.Context(), account{}, major, slog.Default()); err != nil || dir != filepath.Dir(want) {
			t.Errorf("version %d: got %q, %v; want the folder of %q", major, dir, err, want)
		}
	}
}

func TestATamperedDownloadIsRefusedWithOneLineThatSaysWhatToInstall(t *testing.T) {
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte("not PostgreSQL"))
	}))
	defer mirror.Close()
	b := binaries{
		installed: []string{fakeInstallation(t, "14.9")},
		download:  embeddedpostgres.DownloadProvider{BaseURL: mirror.URL, CacheDir: t.TempDir()},
	}
	for major, want := range map[int]string{anyMajor: "`apt install postgresql`", 16: "`apt install postgresql-16`"} {
		_, err := b.find(t.Context(), account{}, major, slog.New(slog.DiscardHandler))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "SHA-256 mismatch") ||
			strings.Contains(err.Error(), "\n") {
			t.Errorf("version %d: error = %v; want one line with %s and the cause", major, err, want)
		}
	}
}
