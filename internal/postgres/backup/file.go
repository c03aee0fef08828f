package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFile is Write to a file that only its owner can read. An earlier backup under the name stays
// until the new one is on the disk and has been read back, and a file of any other kind is never replaced.
func WriteFile(ctx context.Context, databaseURL, path string) (Summary, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := checkReplaceable(path); err != nil {
		return Summary{}, err
	}
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return Summary{}, fmt.Errorf("cannot write in %s: %w", filepath.Dir(path), errors.Unwrap(err))
	}
	defer os.Remove(partial.Name())
	defer partial.Close()
	summary, err := Write(ctx, databaseURL, partial)
	if err != nil {
		return summary, err
	}
	if err := partial.Sync(); err != nil {
		return summary, err
	}
	if _, err := checkFile(partial.Name()); err != nil {
		return summary, fmt.Errorf("the new file could not be verified, so check the disk: %w", err)
	}
	if err := os.Rename(partial.Name(), path); err != nil {
		return summary, err
	}
	directory, err := os.Open(filepath.Dir(path))
	if err != nil {
		return summary, err
	}
	return summary, errors.Join(directory.Sync(), directory.Close())
}

func checkFile(path string) (Summary, error) {
	file, err := os.Open(path)
	if err != nil {
		return Summary{}, err
	}
	defer file.Close()
	return Check(file)
}

func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file; name one, or - for standard output, or add --keep for a directory", path)
	case info.Size() == 0:
		return nil
	}
	earlier, err := os.Open(path)
	if err != nil {
		return err
	}
	defer earlier.Close()
	if _, err := newReader(earlier); err != nil {
		return fmt.Errorf("%s exists, and is not a backup that can be replaced; choose another name", path)
	}
	return nil
}
