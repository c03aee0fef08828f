package localpg

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

const (
	maxLogBytes    = 16 << 20
	keptLogBytes   = 1 << 20
	quotedLogBytes = 4 << 10
	quotedLogLines = 4

	// minFreeBytes is what PostgreSQL needs for a new WAL file, and a little more.
	minFreeBytes = 20 << 20
)

var causeLine = regexp.MustCompile(`PANIC:|No space left`)

func (c *cluster) logPath() string {
	return filepath.Join(c.dataDir, logName)
}

// explainFailure says why PostgreSQL stopped or did not start. It checks
// the disk itself, because on a full disk PostgreSQL cannot write its log either.
func (c *cluster) explainFailure() string {
	var disk syscall.Statfs_t
	if syscall.Statfs(c.dataDir, &disk) != nil {
		return c.quoteLog()
	}
	return explainFullDisk(disk) + c.quoteLog()
}

// explainFullDisk returns "" if the disk has room.
func explainFullDisk(disk syscall.Statfs_t) string {
	freeBytes, outOfFiles := int64(disk.Bavail)*int64(disk.Bsize), disk.Files > 0 && disk.Ffree == 0 //nolint:unconvert // the types differ on macOS
	if freeBytes >= minFreeBytes && !outOfFiles {
		return ""
	}
	return fmt.Sprintf("No space left on device (%d KiB and %d files are free); ", freeBytes>>10, disk.Ffree)
}

// quoteLog returns the last lines of PostgreSQL's log. The cause is often followed by lines about
// the shutdown, so the last line that has one is included even if it is further up.
func (c *cluster) quoteLog() string {
	log, err := c.openOwnFile(logName)
	if err != nil {
		return err.Error()
	}
	defer log.Close()
	all := lines(string(tail(log, quotedLogBytes)))
	first := max(0, len(all)-quotedLogLines)
	quoted := all[first:]
	for i, line := range slices.Backward(all) {
		if causeLine.MatchString(line) {
			if i < first {
				quoted = append([]string{line}, quoted...)
			}
			break
		}
	}
	return strings.Join(quoted, "; ") + " (from " + c.logPath() + ")"
}

// trimLog keeps the log from filling the disk. PostgreSQL appends, so it carries
// on at the new end. A failure costs only log lines.
func (c *cluster) trimLog() {
	if info, err := os.Stat(c.logPath()); err != nil || info.Size() < maxLogBytes {
		return
	}
	log, err := c.openOwnFile(logName)
	if err != nil {
		return
	}
	defer log.Close()
	if kept := tail(log, keptLogBytes); log.Truncate(0) == nil {
		_, _ = log.Write(kept)
	}
}

func tail(file *os.File, maxBytes int64) []byte {
	size, _ := file.Seek(0, io.SeekEnd)
	text, _ := io.ReadAll(io.NewSectionReader(file, max(0, size-maxBytes), maxBytes))
	return text
}

func lines(text string) []string {
	return strings.Split(strings.TrimSpace(text), "\n")
}
