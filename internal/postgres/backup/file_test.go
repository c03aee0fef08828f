package backup_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func unpack(t *testing.T, file []byte) []byte {
	t.Helper()
	reader, err := gzip.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	lines, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

func TestATruncatedOrDamagedFileIsNeverTaken(t *testing.T) {
	t.Parallel()
	s := New(t)
	phone := s.Organization().Mentor().Device()
	phone.Submit(Drive(10))
	packed := backUp(t, s.DatabaseURL)
	lines := unpack(t, packed)
	whole, err := backup.Check(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}

	for _, file := range [][]byte{packed, lines} {
		if summary, err := backup.Check(bytes.NewReader(file)); err != nil || !cmp.Equal(summary, whole) {
			t.Fatalf("a whole file gives %v, %v", summary, err)
		}
		for at := len(file) - 1; at >= 2; at -= 1 + (len(file)-at)/20 { // most densely at the end
			if _, err := backup.Check(bytes.NewReader(file[:at])); !errors.Is(err, backup.ErrTruncated) {
				t.Errorf("%d of %d bytes give %v", at, len(file), err)
			}
			damaged := slices.Clone(file)
			damaged[at] ^= 1
			// gzip has a few bits that mean nothing.
			if summary, err := backup.Check(bytes.NewReader(damaged)); err == nil && (&file[0] == &lines[0] || !bytes.Equal(unpack(t, damaged), lines)) {
				t.Errorf("a flipped bit at %d of %d gives %v", at, len(file), summary)
			}
		}
	}

	// From a pipe, the fault shows only when most rows are in.
	phone.Submit(Drive(11))
	before := contents(s)
	for want, file := range map[error][]byte{
		backup.ErrTruncated: lines[:bytes.LastIndex(lines, []byte("\n["))+9], backup.ErrDamaged: bytes.Replace(lines, []byte("Fjordlaget"), []byte("Fjellaget"), 1),
	} {
		if _, err := backup.Restore(t.Context(), s.DatabaseURL, bytes.NewReader(file), true); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	if diff := cmp.Diff(before, contents(s)); diff != "" {
		t.Errorf("a failed restore changed the database:\n%.3000s", diff)
	}
}

func TestOnlyAWholeBackupReplacesAnEarlierOne(t *testing.T) {
	t.Parallel()
	s, dir := New(t), t.TempDir()
	path, letter := filepath.Join(dir, "nightly"), filepath.Join(dir, "letter.txt")
	organizationsIn := func() int64 {
		t.Helper()
		file, _ := os.ReadFile(path)
		summary, err := backup.Check(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		return summary.Rows["organizations"]
	}
	for want := int64(1); want <= 2; want++ {
		s.Organization()
		if _, err := backup.WriteFile(t.Context(), s.DatabaseURL, path); err != nil || organizationsIn() != want {
			t.Fatalf("backup %d: %v", want, err)
		}
	}
	for what, url := range map[string]string{"no tables": pgtest.URL(t), "empty tables": New(t).DatabaseURL} {
		if _, err := backup.WriteFile(t.Context(), url, path); !errors.Is(err, backup.ErrNoData) || organizationsIn() != 2 {
			t.Errorf("a database with %s gives %v", what, err)
		}
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file: %v, %v", info, err)
	}

	if err := os.WriteFile(letter, []byte("Kjære Kari"), 0o600); err != nil {
		t.Fatal(err)
	}
	for target, reason := range map[string]string{letter: "is not a backup", dir: "not a plain file", filepath.Join(dir, "absent", "nightly"): "cannot write in"} {
		if _, err := backup.WriteFile(t.Context(), s.DatabaseURL, target); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s gives %v, want %s", target, err, reason)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 2 {
		t.Errorf("the directory holds %v", left)
	}
}

// A fullDisk takes a few bytes.
type fullDisk struct{ free int }

var errDiskFull = errors.New("no space left")

func (d *fullDisk) Write(data []byte) (int, error) {
	d.free -= len(data)
	if d.free < 0 {
		return 0, errDiskFull
	}
	return len(data), nil
}

func TestAFullDiskFailsTheBackup(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Organization()
	if _, err := backup.Write(t.Context(), s.DatabaseURL, &fullDisk{free: 100}); !errors.Is(err, errDiskFull) {
		t.Errorf("got %v", err)
	}
}
