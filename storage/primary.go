package storage

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/lib/pq"
)

const (
	hostCheckInterval = time.Second
	hostCheckTimeout  = 5 * time.Second
)

var (
	errReadOnly = errors.New("it is read-only")
	errReplaced = errors.New("it is an old primary, since a host has been on a later timeline (to go back to it, run `utlegg accounting pause` and restart the servers)")
)

// A primaryConnector connects to the primary among the hosts of a URL. It checks every host on a connection of its own, so it
// notices a failover even when the whole pool waits for a dead machine. It then closes every connection to the old primary.
//
// An old primary may accept writes for a while, and those are lost. So it never uses a host whose timeline has been replaced.
type primaryConnector struct {
	hosts    []*host
	logger   *slog.Logger
	open     context.Context // ends at Close
	close    context.CancelFunc
	checking sync.WaitGroup

	mutex          sync.Mutex
	primary        *host // nil if there is none
	disconnect     context.CancelFunc
	latestTimeline map[int64]int64 // by system identifier
}

type host struct {
	address   string
	connector connector
	checker   *sql.DB
	status    hostStatus
}

// A hostStatus is the result of one check. The numbers are 0 if PostgreSQL does not show them, or before the first migration.
type hostStatus struct {
	err                error // nil if the host accepts writes
	systemID, timeline int64
}

// newPrimaryConnector returns when it has checked every host once.
func newPrimaryConnector(all connector, logger *slog.Logger) *primaryConnector {
	p := &primaryConnector{logger: logger, latestTimeline: map[int64]int64{}}
	p.open, p.close = context.WithCancel(context.Background())
	first := pq.ConfigMultihost{Host: all.config.Host, Hostaddr: all.config.Hostaddr, Port: all.config.Port}
	for _, one := range append([]pq.ConfigMultihost{first}, all.config.Multi...) {
		h := &host{address: net.JoinHostPort(one.Host, strconv.Itoa(int(one.Port))), connector: all}
		config := &h.connector.config
		config.Host, config.Hostaddr, config.Port, config.Multi = one.Host, one.Hostaddr, one.Port, nil
		anyRole := connector{config: *config, hostInUse: p.open, diskFull: all.diskFull}
		anyRole.config.TargetSessionAttrs = pq.TargetSessionAttrsAny
		h.checker = sql.OpenDB(anyRole)
		p.hosts = append(p.hosts, h)
		p.checking.Go(func() { h.status = h.check(p.open) })
	}
	p.checking.Wait()
	p.choose()
	for _, h := range p.hosts {
		p.checking.Go(func() { p.keepChecking(h) })
	}
	return p
}

func (h *host) check(ctx context.Context) (status hostStatus) {
	ctx, cancel := context.WithTimeout(ctx, hostCheckTimeout)
	defer cancel()
	var readOnly bool
	if err := h.checker.QueryRowContext(ctx, `SELECT current_setting('transaction_read_only')::bool`).Scan(&readOnly); err != nil {
		return hostStatus{err: err}
	}
	if readOnly {
		return hostStatus{err: errReadOnly}
	}
	err := h.checker.QueryRowContext(ctx, `SELECT coalesce(system_id, 0), coalesce(timeline, 0) FROM database_history()`).Scan(&status.systemID, &status.timeline)
	if sqlState(err) != undefinedFunction {
		status.err = err
	}
	return status
}

func (p *primaryConnector) keepChecking(h *host) {
	for {
		select {
		case <-p.open.Done():
			return
		case <-time.After(hostCheckInterval):
		}
		status := h.check(p.open)
		p.mutex.Lock()
		h.status = status
		changed := p.open.Err() == nil && p.choose()
		if changed && p.primary != nil {
			p.logger.Warn("the database has a new primary", "host", p.primary.address)
		}
		p.mutex.Unlock()
	}
}

// choose sets the primary from the hosts' statuses, and reports whether it changed.
func (p *primaryConnector) choose() (changed bool) {
	for _, h := range p.hosts {
		p.latestTimeline[h.status.systemID] = max(p.latestTimeline[h.status.systemID], h.status.timeline)
	}
	for _, h := range p.hosts {
		if h.status.timeline != 0 && h.status.timeline < p.latestTimeline[h.status.systemID] {
			h.status.err = errReplaced
		}
	}
	next := slices.IndexFunc(p.hosts, func(h *host) bool { return h.status.err == nil })
	if p.primary != nil {
		// A primary that does not answer may only be busy, so it stays until there is another.
		err := p.primary.status.err
		if err == nil || next < 0 && !errors.Is(err, errReadOnly) && !errors.Is(err, errReplaced) {
			return false
		}
		p.disconnect()
		p.primary, changed = nil, true
	}
	if next < 0 {
		return changed
	}
	p.primary = p.hosts[next]
	p.primary.connector.hostInUse, p.disconnect = context.WithCancel(p.open)
	return true
}

func (p *primaryConnector) Connect(ctx context.Context) (driver.Conn, error) {
	primary, err := p.current()
	if err != nil {
		return nil, unavailable(err)
	}
	return primary.Connect(ctx)
}

// current returns the primary's connector, or an error that says what is wrong with each host.
func (p *primaryConnector) current() (connector, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.primary != nil {
		return p.primary.connector, nil
	}
	err := errors.New("no host is the primary")
	for _, h := range p.hosts {
		err = fmt.Errorf("%w; %s: %w", err, h.address, h.status.err)
	}
	return connector{}, err
}

func (p *primaryConnector) Driver() driver.Driver { return &pq.Driver{} }

// Close is called by database/sql, when the pool closes.
func (p *primaryConnector) Close() error {
	p.close()
	p.checking.Wait()
	for _, h := range p.hosts {
		_ = h.checker.Close() // its socket is closed already
	}
	return nil
}
