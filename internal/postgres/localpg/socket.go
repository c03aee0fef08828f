package localpg

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	databaseName = "utlegg"
	superuser    = "utlegg"
	// The port only names the socket file: nothing listens on TCP.
	port       = "5432"
	socketName = ".s.PGSQL." + port
	// macOS allows 104 bytes with the closing NUL, Linux 108.
	maxSocketPathBytes = 103
	linkRefreshPeriod  = time.Hour
)

// socket is the way to PostgreSQL's socket, which lies in the 0700 cluster
// directory. A path that clients cannot use gets a short link in a private folder.
type socket struct {
	dir       string
	linkDir   string
	refreshed time.Time
}

func newSocket(clusterDir string) (*socket, error) {
	// A comma would be read as a list of hosts.
	if len(filepath.Join(clusterDir, socketName)) <= maxSocketPathBytes && !strings.Contains(clusterDir, ",") {
		return &socket{dir: clusterDir}, nil
	}
	linkDir, err := os.MkdirTemp("/tmp", "utlegg-socket-") // $TMPDIR may itself be too long.
	if err != nil {
		return nil, fmt.Errorf("the path is too long for a socket, and no shorter link could be made: %w", err)
	}
	s := &socket{dir: filepath.Join(linkDir, "link"), linkDir: linkDir, refreshed: time.Now()}
	if err := os.Symlink(clusterDir, s.dir); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *socket) url(database string) string {
	host := strings.ReplaceAll(url.QueryEscape(s.dir), "+", "%20") // psql does not read + as a space.
	return "postgres://" + superuser + "@/" + database + "?host=" + host + "&port=" + port + "&sslmode=disable"
}

// keepFresh renews the link, since systems sweep old files out of /tmp.
func (s *socket) keepFresh() {
	if s.linkDir == "" || time.Since(s.refreshed) < linkRefreshPeriod {
		return
	}
	target, err := os.Readlink(s.dir)
	if err == nil && os.Symlink(target, s.dir+".new") == nil && os.Rename(s.dir+".new", s.dir) == nil {
		s.refreshed = time.Now()
	}
}

func (s *socket) close() error {
	return os.RemoveAll(s.linkDir)
}
