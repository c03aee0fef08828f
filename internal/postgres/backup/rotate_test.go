package backup_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestRotationNeverDeletesAGoodBackupForABadOne(t *testing.T) {
	t.Parallel()
	s := New(t)
	phone := s.Organization().Mentor().Device()
	good := backUp(t, s.DatabaseURL)
	phone.Submit(Drive(10))
	fuller, damaged := backUp(t, s.DatabaseURL), good[:len(good)/2]

	// The files are from day 1, 2, 3 and so on. Each case keeps three, the new one included.
	for name, c := range map[string]struct {
		files    [][]byte
		failure  error
		daysLeft string
		warning  string
	}{
		"too few to delete":          {files: [][]byte{good, good}, daysLeft: "12"},
		"the oldest go":              {files: [][]byte{damaged, good, good, good}, daysLeft: "34"},
		"the new one fails":          {files: [][]byte{good, good, good, good}, failure: errDiskFull, daysLeft: "1234"},
		"damaged ones do not count":  {files: [][]byte{good, good, good, damaged, {}}, daysLeft: "2345", warning: "cut short"},
		"the database has lost data": {files: [][]byte{good, fuller, good, good}, daysLeft: "234", warning: "more claims"},
		"another kind of file":       {files: [][]byte{[]byte("Kjære Kari"), good, good}, daysLeft: "123", warning: "not an Utlegg backup"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			nameOf := func(day rune) string { return "utlegg-2020010" + string(day) + "T040000Z.backup" }
			write := func(name string, content []byte) {
				if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			write("before-upgrade", good)
			write(nameOf('9')+".123.partial", damaged)
			for i, content := range c.files {
				write(nameOf(rune('1'+i)), content)
			}

			want := []string{"before-upgrade"}
			for _, day := range c.daysLeft {
				want = append(want, nameOf(day))
			}
			done, err := backup.Rotate(t.Context(), dir, 3, func(path string) (backup.Summary, error) {
				if _, err := backup.Rotate(t.Context(), dir, 1, nil); err == nil || !strings.Contains(err.Error(), "another backup") {
					t.Errorf("a second backup at the same time: %v", err)
				}
				if c.failure != nil {
					return backup.Summary{}, c.failure
				}
				write(filepath.Base(path), good)
				want = append(want, filepath.Base(path))
				return backup.Check(bytes.NewReader(good))
			})
			if warnings := strings.Join(done.Warnings, "\n"); !errors.Is(err, c.failure) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got %v, with the warnings %q", err, warnings)
			}
			var left []string
			entries, _ := os.ReadDir(dir) // an error leaves none
			for _, entry := range entries {
				left = append(left, entry.Name())
			}
			if !slices.Equal(left, want) {
				t.Errorf("left %v, want %v", left, want)
			}
		})
	}
}
