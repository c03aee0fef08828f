package submit

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/utlegg/utlegg/internal/formats/logplan"
)

// journalFile keeps a journal on the disk. With no path, the journal is only in memory.
type journalFile struct {
	*logplan.Journal
	path string
}

// openJournal reads the journal. A run can do without one, so a failure is only reported.
func (r *run) openJournal() {
	r.journal = &journalFile{Journal: logplan.NewJournal()}
	if r.options.StateFolder == "" {
		r.progress("log.progress.no_journal")
		return
	}
	r.journal.path = filepath.Join(r.options.StateFolder, fmt.Sprintf("submit-%s.json", r.account.DeviceID()))
	if err := r.journal.mergeFromDisk(); err != nil {
		r.progress("log.progress.journal_not_read", err.Error())
	}
}

func (r *run) saveJournal() {
	if err := r.journal.save(); err != nil {
		r.progress("log.progress.journal_not_saved", err.Error())
		r.journal.path = ""
	}
}

func (j *journalFile) mergeFromDisk() error {
	data, err := os.ReadFile(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var stored logplan.Journal
	if err == nil {
		err = json.Unmarshal(data, &stored)
	}
	j.Merge(stored)
	return err
}

// save replaces the file in one step, so a run that is cut off leaves either the old journal or the new one.
func (j *journalFile) save() error {
	if j.path == "" {
		return nil
	}
	// Another run may have saved meanwhile. A file that cannot be read was reported when it was opened.
	_ = j.mergeFromDisk()
	data, err := json.Marshal(j.Journal)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(j.path), 0o700); err != nil {
		return err
	}
	temporary, err := os.CreateTemp(filepath.Dir(j.path), "submit-*.tmp")
	if err != nil {
		return err
	}
	_, err = temporary.Write(data)
	err = errors.Join(err, temporary.Sync(), temporary.Close())
	if err == nil {
		err = os.Rename(temporary.Name(), j.path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temporary.Name()))
	}
	return nil
}
