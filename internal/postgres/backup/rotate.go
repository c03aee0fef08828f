package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"time"
)

// JobName is the name under which backups are counted among the jobs' runs.
const JobName = "backup"

const datedNameLayout = "utlegg-20060102T150405Z.backup"

var (
	datedName   = regexp.MustCompile(`^utlegg-\d{8}T\d{6}Z\.backup$`)
	partialName = regexp.MustCompile(`^utlegg-\d{8}T\d{6}Z\.backup\.\d+\.partial$`)
)

// A Rotation says what Rotate did in the directory.
type Rotation struct {
	File    string   `json:"file,omitempty"`
	Deleted []string `json:"deleted,omitempty"`
	// Warnings name the older backups that do not count as good, or were not deleted, and say why.
	Warnings []string `json:"warnings,omitempty"`
}

// Rotate calls write with a new, dated path in the directory. Only if that succeeds, it deletes the backups
// that are older than the newest keep good ones. It never touches a file with another kind of name.
func Rotate(ctx context.Context, dir string, keep int, write func(path string) (Summary, error)) (Rotation, error) {
	directory, err := os.Open(dir)
	if err != nil {
		return Rotation{}, err
	}
	defer directory.Close() // this also ends the lock
	if err := syscall.Flock(int(directory.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return Rotation{}, fmt.Errorf("another backup is being written in %s", dir)
	} // some network file systems have no locks, and a backup is still wanted there
	names, err := directory.Readdirnames(0)
	if err != nil {
		return Rotation{}, fmt.Errorf("with --keep, name a directory: %w", err)
	}
	slices.Sort(names)

	done := Rotation{File: filepath.Join(dir, time.Now().UTC().Format(datedNameLayout))}
	var older []string
	for _, name := range slices.Backward(names) {
		switch path := filepath.Join(dir, name); {
		case partialName.MatchString(name): // from a backup that was killed; the new one may need the space
			done.remove(path)
		case datedName.MatchString(name) && path != done.File:
			older = append(older, path)
		}
	}
	newest, err := write(done.File)
	if err != nil {
		return done, err
	}
	if len(older) >= keep {
		done.prune(ctx, older, keep-1, newest)
	}
	return done, nil
}

// prune reads each file again, the newest first, so that one that was damaged on the disk does not count as kept.
func (r *Rotation) prune(ctx context.Context, older []string, keep int, newest Summary) {
	for _, path := range older {
		if ctx.Err() != nil {
			return
		}
		summary, err := checkFile(path)
		damaged := errors.Is(err, ErrDamaged) || errors.Is(err, ErrTruncated)
		switch {
		case err != nil && (keep > 0 || !damaged):
			r.warn("%s does not count as a good backup: %v", path, err)
		case keep > 0:
			keep--
		case summary.Rows["expenses"] > newest.Rows["expenses"] || summary.Rows["organizations"] > newest.Rows["organizations"]:
			// Neither is ever deleted, so the database has lost data, or is another one.
			r.warn("%s is kept, because it has more claims or organizations than the new backup", path)
		default:
			r.remove(path)
		}
	}
}

func (r *Rotation) remove(path string) {
	if err := os.Remove(path); err != nil {
		r.warn("%v", err)
		return
	}
	r.Deleted = append(r.Deleted, path)
}

func (r *Rotation) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
