package localpg

import (
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	maxLogBytes    = 16 << 20
	keptLogBytes   = 1 << 20
	quotedLogBytes = 4 << 10
	quotedLogLines = 4
)

func (c *cluster) logPath() string {
	return filepath.Join(c.dataDir, logName)
}

// explainFailure quotes the end of PostgreSQL's log.
func (c *cluster) explainFailure() string {
	log, err := c.openOwnFile(logName)
	if err != nil {
		return err.Error()
	}
	defer log.Close()
	end := lines(string(tail(log, quotedLogBytes)))
	return strings.Join(end[max(0, len(end)-quotedLogLines):], "; ") + " (from " + c.logPath() + ")"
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
