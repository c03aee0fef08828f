package backup_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/utlegg/utlegg/internal/postgres/backup"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// FuzzBackup gives any lines a correct checksum. The file must be refused for a known reason, or else be the same when
// it is packed, and be refused when it is cut short or has a changed bit.
func FuzzBackup(f *testing.F) {
	const header = `{"format":"utlegg backup","format_version":1,"schema_version":8,"taken_at":"2026-06-15T10:00:00Z","sequences":{"s":7}}` + "\n"
	f.Add([]byte(header+`{"table":"users","columns":[{"name":"id","type":"uuid"}]}`+"\n[\"1\"]\n[null]\n"+`{"table":"empty"}`+"\n"), uint16(1500))
	f.Add([]byte(header), uint16(9))
	f.Add([]byte("\x1f\x8b\x08"), uint16(0))
	f.Fuzz(func(t *testing.T, lines []byte, bit uint16) {
		check := func(file []byte) (summary backup.Summary, err error) {
			fuzztest.WithinMemory(t, 32, func() { summary, err = backup.Check(bytes.NewReader(file)) })
			reasons := []error{nil, backup.ErrNotABackup, backup.ErrTruncated, backup.ErrDamaged, backup.ErrNewer}
			if !slices.ContainsFunc(reasons, func(reason error) bool { return errors.Is(err, reason) }) {
				t.Fatalf("an unknown reason: %v", err)
			}
			return summary, err
		}
		file := fmt.Appendf(bytes.Clone(lines), `{"sha256":"%x"}`+"\n", sha256.Sum256(lines))
		whole, err := check(file)
		if err != nil {
			return
		}
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		if _, err := packer.Write(file); errors.Join(err, packer.Close()) != nil {
			t.Fatal("the file cannot be packed")
		}
		if unpacked, err := check(packed.Bytes()); err != nil || fmt.Sprint(unpacked) != fmt.Sprint(whole) {
			t.Fatalf("packed, %v reads as %v, %v", whole, unpacked, err)
		}
		if _, err := check(packed.Bytes()[:int(bit)%packed.Len()]); err == nil {
			t.Fatal("a file that is cut short passes")
		}
		file[int(bit/8)%len(lines)] ^= 1 << (bit % 8)
		if _, err := check(file); err == nil {
			t.Fatalf("the changed file passes: %q", file)
		}
	})
}
