package storage

import (
	"sync"
	"time"
)

// A diskFullLog remembers when PostgreSQL has refused a statement because its disk was full.
type diskFullLog struct {
	now func() time.Time

	mutex   sync.Mutex
	figures DiskFullFigures
}

func (l *diskFullLog) note(err error) {
	if sqlState(err) != diskFull {
		return
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.figures = DiskFullFigures{Errors: l.figures.Errors + 1, LastAt: l.now(), LastError: err}
}

// DiskFullFigures describe the statements of one Store that PostgreSQL has refused because its disk was full.
type DiskFullFigures struct {
	Errors    int
	LastAt    time.Time
	LastError error
}

// DiskFullFigures returns them without touching the database.
func (s *Store) DiskFullFigures() DiskFullFigures {
	s.diskFull.mutex.Lock()
	defer s.diskFull.mutex.Unlock()
	return s.diskFull.figures
}
