package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A Checkpoint records where every chain ended. Someone who can write to the database can compute new hashes,
// but cannot make them match a checkpoint that is kept elsewhere.
type Checkpoint struct {
	TakenAt time.Time  `json:"taken_at"`
	Chains  []ChainEnd `json:"chains"`
	// Contents is empty in a checkpoint from a release that could not redact.
	Contents []Content `json:"contents,omitempty"`
	// Fingerprint covers the rest, and is short enough to put in the minutes of a meeting.
	Fingerprint string `json:"fingerprint"`
}

// A ChainEnd is a chain's last entry.
type ChainEnd struct {
	OrganizationID uuid.UUID `json:"organization_id"`
	ChainID        uuid.UUID `json:"chain_id"`
	Position       int64     `json:"position"`
	Hash           string    `json:"hash"`
}

func (e ChainEnd) key() chainKey { return chainKey{e.OrganizationID, e.ChainID} }

// Auditors keep checkpoints for years, so each layout that was ever written must stay readable.
const (
	checkpointOpening  = "utlegg-checkpoint"
	checkpointClosing  = "fingerprint"
	contentLabel       = "content"
	wordsPerLine       = 4
	maxCheckpointBytes = 256 << 20
)

func newCheckpoint(now time.Time, ends []ChainEnd, contents []Content) *Checkpoint {
	c := &Checkpoint{TakenAt: now.Truncate(time.Second), Chains: ends, Contents: contents}
	c.Fingerprint = c.fingerprint()
	return c
}

func (c *Checkpoint) writeBody(to io.Writer) {
	fmt.Fprintln(to, checkpointOpening, c.TakenAt.UTC().Format(time.RFC3339))
	for _, end := range c.Chains {
		fmt.Fprintln(to, end.OrganizationID, end.ChainID, end.Position, end.Hash)
	}
	for _, content := range c.Contents {
		fmt.Fprintln(to, contentLabel, content.OrganizationID, content.Entries, content.Hash)
	}
}

func (c *Checkpoint) fingerprint() string {
	digest := sha256.New()
	c.writeBody(digest)
	return hex.EncodeToString(digest.Sum(nil))
}

func (c *Checkpoint) String() string {
	var text strings.Builder
	c.writeBody(&text)
	return text.String() + checkpointClosing + " " + c.Fingerprint
}

// The errors of ReadCheckpoint.
var (
	ErrNoCheckpoint      = errors.New("it contains no checkpoint")
	ErrCheckpointDamaged = errors.New("the checkpoint is cut short or changed: it does not match its fingerprint")
)

// ReadCheckpoint finds the checkpoint in what a verification printed, as text or JSON. The text may have been
// saved in UTF-16, wrapped by a mail program, or pasted among other text.
func ReadCheckpoint(from io.Reader) (*Checkpoint, error) {
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(from, maxCheckpointBytes), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, err
	}
	var saved struct {
		Checkpoint
		Within *Checkpoint `json:"checkpoint"`
	}
	c := &saved.Checkpoint
	if json.Unmarshal(text, &saved) != nil {
		c, err = parseCheckpoint(text)
		if err != nil {
			return nil, err
		}
	} else if saved.Within != nil {
		c = saved.Within
	}
	if c.Fingerprint == "" && c.Chains == nil {
		return nil, ErrNoCheckpoint
	}
	if c.Fingerprint != c.fingerprint() {
		return nil, ErrCheckpointDamaged
	}
	return c, nil
}

func parseCheckpoint(text []byte) (*Checkpoint, error) {
	_, rest, found := bytes.Cut(text, []byte(checkpointOpening))
	if !found {
		return nil, ErrNoCheckpoint
	}
	body, closing, _ := strings.Cut(string(rest), checkpointClosing)
	words, last := strings.Fields(body), strings.Fields(closing)
	if len(words)%wordsPerLine != 1 || len(last) == 0 {
		return nil, ErrCheckpointDamaged
	}
	// A word that cannot be read leaves a zero, which the fingerprint then refuses.
	c := &Checkpoint{Fingerprint: last[0]}
	c.TakenAt, _ = time.Parse(time.RFC3339, words[0])
	for words = words[1:]; len(words) > 0; words = words[wordsPerLine:] {
		if words[0] == contentLabel {
			content := Content{Hash: words[3]}
			content.OrganizationID, _ = uuid.Parse(words[1])
			content.Entries, _ = strconv.ParseInt(words[2], 10, 64)
			c.Contents = append(c.Contents, content)
			continue
		}
		end := ChainEnd{Hash: words[3]}
		end.OrganizationID, _ = uuid.Parse(words[0])
		end.ChainID, _ = uuid.Parse(words[1])
		end.Position, _ = strconv.ParseInt(words[2], 10, 64)
		c.Chains = append(c.Chains, end)
	}
	return c, nil
}
