package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"time"
)

// A backup is gzipped JSON Lines: a header; for each table a line that describes it and a list of texts for each row; and a trailer.
const (
	formatName    = "utlegg backup"
	formatVersion = 1

	maxHeaderBytes = 64 << 10
	maxLineBytes   = 256 << 20 // a receipt takes twice its size
	bufferBytes    = 256 << 10
)

type header struct {
	Format        string    `json:"format"`
	FormatVersion int       `json:"format_version"`
	SchemaVersion int       `json:"schema_version"`
	TakenAt       time.Time `json:"taken_at"`
	// Sequences holds the last value of each that has been used.
	Sequences map[string]int64 `json:"sequences,omitempty"`
	OutsideFiles
}

func (h header) emptySummary() Summary {
	return Summary{TakenAt: h.TakenAt, SchemaVersion: h.SchemaVersion, Rows: map[string]int64{}, OutsideFiles: h.OutsideFiles}
}

// OutsideFiles are the receipts' files that a backup does not contain.
type OutsideFiles struct {
	ReceiptsInStore int64 `json:"receipts_in_store"`
	// ReceiptStore is the bucket's URL, which has no credentials.
	ReceiptStore string `json:"receipt_store,omitempty"`
}

// A section is the line before a table's rows, or the trailer.
type section struct {
	table
	SHA256 string `json:"sha256,omitempty"` // of every line before this one
}

// A Summary says what a backup holds.
type Summary struct {
	TakenAt       time.Time        `json:"taken_at"`
	SchemaVersion int              `json:"schema_version"`
	Rows          map[string]int64 `json:"rows"` // by table
	SHA256        string           `json:"sha256"`
	OutsideFiles
}

// Why a file cannot be restored.
var (
	ErrNotABackup = errors.New("the file is not an Utlegg backup")
	ErrTruncated  = errors.New("the backup is cut short")
	ErrDamaged    = errors.New("the backup is damaged")
	ErrNewer      = errors.New("the backup is from a later release")
)

// A writer packs lines, and keeps their digest.
type writer struct {
	file   *bufio.Writer
	packed *gzip.Writer
	lines  *bufio.Writer
	digest hash.Hash
}

func newWriter(to io.Writer) *writer {
	w := &writer{file: bufio.NewWriterSize(to, bufferBytes), digest: sha256.New()}
	w.packed, _ = gzip.NewWriterLevel(w.file, gzip.BestSpeed) // the level is valid
	w.lines = bufio.NewWriterSize(io.MultiWriter(w.digest, w.packed), bufferBytes)
	return w
}

func (w *writer) value(line any) error { return json.NewEncoder(w.lines).Encode(line) }

func (w *writer) row(line []byte) error {
	if _, err := w.lines.Write(line); err != nil {
		return err
	}
	return w.lines.WriteByte('\n')
}

func (w *writer) finish() (digest string, _ error) {
	if err := w.lines.Flush(); err != nil {
		return "", err
	}
	digest = hex.EncodeToString(w.digest.Sum(nil))
	if err := json.NewEncoder(w.packed).Encode(section{SHA256: digest}); err != nil {
		return "", err
	}
	if err := w.packed.Close(); err != nil {
		return "", err
	}
	return digest, w.file.Flush()
}

// A reader goes through a backup once. Nothing that it returns can be trusted until nextTable has reached the end.
type reader struct {
	header
	summary Summary
	lines   *bufio.Reader
	digest  hash.Hash
	line    []byte // read, and not in the digest yet
	table   string
}

// newReader also takes a backup that has been unpacked, as a browser or a file manager may do.
func newReader(from io.Reader) (*reader, error) {
	r := &reader{lines: bufio.NewReaderSize(from, bufferBytes), digest: sha256.New()}
	if magic, _ := r.lines.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r.lines)
		if err != nil {
			return nil, readError(err)
		}
		r.lines = bufio.NewReaderSize(unpacked, bufferBytes)
	}
	const opening = `{"format":"` + formatName + `"`
	if start, err := r.lines.Peek(len(opening)); !bytes.HasPrefix([]byte(opening), start) {
		return nil, ErrNotABackup
	} else if err != nil {
		return nil, readError(err)
	}
	if err := r.advance(maxHeaderBytes); err != nil {
		return nil, err
	}
	if json.Unmarshal(r.line, &r.header) != nil || r.SchemaVersion < 1 {
		return nil, fmt.Errorf("%w: its first line cannot be read", ErrDamaged)
	}
	if r.FormatVersion != formatVersion {
		return nil, fmt.Errorf("%w (its format is version %d): upgrade utlegg", ErrNewer, r.FormatVersion)
	}
	r.summary = r.emptySummary()
	return r, nil
}

func readError(err error) error {
	if _, onDisk := errors.AsType[*fs.PathError](err); onDisk {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTruncated
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

func (r *reader) advance(limitBytes int) error {
	r.digest.Write(r.line)
	for r.line = r.line[:0]; len(r.line) <= limitBytes; {
		part, err := r.lines.ReadSlice('\n')
		r.line = append(r.line, part...)
		if err == nil {
			return nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return readError(err)
		}
	}
	return fmt.Errorf("%w: a line has no end", ErrDamaged)
}

// nextRow returns the current table's next row, which is valid until the next call, or nil after the last.
func (r *reader) nextRow() ([]byte, error) {
	start, err := r.lines.Peek(1)
	if err != nil {
		return nil, readError(err)
	}
	if start[0] != '[' || r.table == "" {
		return nil, nil
	}
	r.summary.Rows[r.table]++
	if err := r.advance(maxLineBytes); err != nil {
		return nil, err
	}
	return r.line, nil
}

// nextTable skips the rows that are left. It returns nil at the end, once the checksum is correct.
func (r *reader) nextTable() (*table, error) {
	for {
		row, err := r.nextRow()
		if err != nil {
			return nil, err
		}
		if row == nil {
			break
		}
	}
	if err := r.advance(maxHeaderBytes); err != nil {
		return nil, err
	}
	var next section
	if json.Unmarshal(r.line, &next) != nil || (next.Name == "") == (next.SHA256 == "") {
		return nil, fmt.Errorf("%w: a line cannot be read", ErrDamaged)
	}
	r.table = next.Name
	if next.Name != "" {
		r.summary.Rows[next.Name] = 0
		return &next.table, nil
	}
	r.summary.SHA256 = hex.EncodeToString(r.digest.Sum(nil))
	if r.summary.SHA256 != next.SHA256 {
		return nil, fmt.Errorf("%w: its checksum does not match", ErrDamaged)
	}
	switch _, err := r.lines.ReadByte(); {
	case err == nil:
		return nil, fmt.Errorf("%w: something follows its end", ErrDamaged)
	case !errors.Is(err, io.EOF):
		return nil, readError(err)
	}
	return nil, nil
}

// Check reads a whole backup, and says what it holds. It needs no database.
func Check(from io.Reader) (Summary, error) {
	r, err := newReader(from)
	if err != nil {
		return Summary{}, err
	}
	for {
		if next, err := r.nextTable(); next == nil {
			return r.summary, err
		}
	}
}
