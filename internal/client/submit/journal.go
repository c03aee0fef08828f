package submit

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/uuid"
)

// journal is this computer's memory of what the server has acknowledged. A row is recognized without it.
// It tells an edited row from a claim edited in the app, and it shows which claims a restored database has lost.
// It holds IDs and digests only.
type journal struct {
	path   string
	Claims map[uuid.UUID]rowRecord `json:"claims"`
	// RestoredBy is the last day on which a claim that the server has lost can have been sent.
	RestoredBy string `json:"restored_by,omitempty"`
}

type rowRecord struct {
	// Digest is the row's, and Version the claim's, when the row was last sent or found to agree.
	Digest    string `json:"digest,omitempty"`
	Version   int    `json:"version,omitempty"`
	Submitted bool   `json:"submitted,omitempty"`
	// Replaced marks a draft that a run deleted for a mended row. Unlike one that the mentor deleted, it stands for no row.
	Replaced bool `json:"replaced,omitempty"`
	// AddedID stands for the id that the row was given after it had been sent, which the claim's offline ID cannot show.
	AddedID uuid.UUID `json:"added_id,omitzero"`
}

// openJournal always gives a journal to work with; the error says why it is empty.
func openJournal(folder string, who identity) (*journal, error) {
	j := &journal{Claims: map[uuid.UUID]rowRecord{}}
	if folder == "" {
		return j, errors.New("there is no folder for it: name one with --state-dir")
	}
	j.path = filepath.Join(folder, fmt.Sprintf("submit-%s.json", who.deviceID()))
	return j, j.addFromDisk()
}

// addFromDisk keeps what is in memory, and adds the claims that only the file knows.
func (j *journal) addFromDisk() error {
	data, err := os.ReadFile(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var stored journal
	if err == nil {
		err = json.Unmarshal(data, &stored)
	}
	j.RestoredBy = max(j.RestoredBy, stored.RestoredBy)
	for id, known := range stored.Claims {
		if _, have := j.Claims[id]; !have {
			j.Claims[id] = known
		}
	}
	return err
}

// noticeRestore compares the journal with the server, and forgets whatever the server has lost.
func (j *journal) noticeRestore(claims map[uuid.UUID]*claim, today string) {
	for id, known := range j.Claims {
		c := claims[id]
		if known != (rowRecord{}) && (c == nil || c.Version < known.Version || known.Submitted && c.isDraft()) {
			j.RestoredBy, j.Claims[id] = today, rowRecord{}
		}
	}
}

// save replaces the file in one step, so a run that is cut off leaves the old journal or the new one.
func (j *journal) save() error {
	if j.path == "" {
		return nil
	}
	// Another run may have saved meanwhile. A file that cannot be read was reported when it was opened.
	_ = j.addFromDisk()
	data, err := json.Marshal(j)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(j.path), 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(j.path), "submit-*.tmp")
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), j.path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
