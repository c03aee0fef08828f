// Package storage holds all of Utlegg's SQL. It takes and returns domain types.
//
// Work that is done for a person starts with Store.For. The Guard that it returns reads only what
// that person may see, and writes only while they are still allowed. The other methods of Store
// check no permission, and are for jobs, the operator and authentication.
package storage

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/fairshare"
	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
	"github.com/utlegg/utlegg/migrations"
)

const (
	defaultConnections = 16
	minConnections     = 2 // migrating holds a lock on one connection, and works on another
	connectTimeout     = 5 * time.Second
	maxConnectionAge   = 30 * time.Minute
)

// Options say which database to open, and how.
type Options struct {
	// URL is a PostgreSQL URL or connection string.
	URL string
	// MaxConnections is 16 by default.
	MaxConnections int
	// NoPreparedStatements turns named prepared statements off. Behind a pooler they are off anyway.
	NoPreparedStatements bool
	// Clock is time.Now by default.
	Clock func() time.Time
	// Logger is told when the database has lost writes, has a new primary, or is not in UTF-8. It may be nil.
	Logger *slog.Logger
}

// String names the database, without its password.
func (o Options) String() string {
	config, err := pq.NewConfig(o.URL)
	if err != nil {
		return "a database whose URL cannot be read"
	}
	return fmt.Sprintf("the database %q on %s port %d", cmp.Or(config.Database, config.User), config.Host, config.Port)
}

// A Store is a pool of connections to one database. It is safe for concurrent use.
type Store struct {
	session
	db          *sqlx.DB
	groups      *sqlx.DB // the connections of WriteGroup
	shares      *fairshare.Pool[shareKey]
	diskFull    diskFullLog
	clock       func() time.Time
	logger      *slog.Logger
	cursorKey   atomic.Pointer[cursorKey]
	mailEnabled atomic.Bool
	objects     atomic.Pointer[objectStore] // nil without a receipt store
	catalogs    sync.Map                    // organization ID → markedCatalog
}

// Open connects to the database and brings its schema up to date.
func Open(ctx context.Context, options Options) (*Store, error) {
	store, err := OpenWithoutMigrating(ctx, options)
	if err != nil {
		return nil, err
	}
	if err := migrations.Apply(ctx, store.db.DB); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	if err := store.loadCursorKey(ctx); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

// OpenWithoutMigrating leaves the schema as it is, for the operator's checks. Such a store cannot serve devices.
func OpenWithoutMigrating(ctx context.Context, options Options) (*Store, error) {
	config, err := parseURL(options.URL)
	if err != nil {
		return nil, err
	}
	store := &Store{clock: options.Clock, logger: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	if store.clock == nil {
		store.clock = time.Now
	}
	store.diskFull.now = store.Now
	direct := connector{config: config, hostInUse: context.Background(), prepare: !options.NoPreparedStatements, diskFull: &store.diskFull}
	var postgres driver.Connector = direct
	if len(config.Multi) > 0 {
		postgres = newPrimaryConnector(direct, store.logger)
	}
	connections := cmp.Or(options.MaxConnections, defaultConnections)
	forGroups := max(connections/connectionsPerGroup, 1)
	connections = max(connections-forGroups, minConnections)
	store.db, store.groups = openPool(postgres, connections), openPool(groupConnector{postgres}, forGroups)
	store.session, store.shares = session{q: store.db}, fairshare.New[shareKey](int64(connections))
	if err := pgconfig.CheckEncoding(ctx, store.db.DB, options.Logger); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func openPool(connector driver.Connector, connections int) *sqlx.DB {
	db := sqlx.NewDb(sql.OpenDB(connector), "postgres")
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	db.SetConnMaxLifetime(maxConnectionAge)
	return db
}

// Connector reads a PostgreSQL URL as Open does, for work that must not migrate the schema, such as a backup.
func Connector(url string) (*pq.Connector, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	return pq.NewConnectorConfig(config)
}

func parseURL(url string) (pq.Config, error) {
	config, err := pgconfig.Parse(url)
	if err != nil {
		return config, err
	}
	config.BinaryParameters = true // one round trip a statement, which a pooler also needs
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.ApplicationName = cmp.Or(config.ApplicationName, "utlegg")
	if len(config.Multi) > 0 {
		config.TargetSessionAttrs = cmp.Or(config.TargetSessionAttrs, pq.TargetSessionAttrsReadWrite)
	}
	return config, nil
}

// Close ends every connection. One that was lost already is no error.
func (s *Store) Close() error {
	if err := errors.Join(s.groups.Close(), s.db.Close()); !lostConnection(err) {
		return err
	}
	return nil
}

// Ping checks that the database answers.
func (s *Store) Ping(ctx context.Context) error { return classify(s.db.PingContext(ctx)) }

// Now returns the time on the store's clock, with the precision of the database.
func (s *Store) Now() time.Time { return s.clock().UTC().Truncate(time.Microsecond) }

// transact runs fn in one transaction, which it commits unless fn fails.
func (s *Store) transact(ctx context.Context, options sql.TxOptions, fn func(session) error) error {
	tx, err := s.db.BeginTxx(ctx, &options)
	if err != nil {
		return classify(err)
	}
	defer tx.Rollback()
	if err := fn(session{q: tx}); err != nil {
		return err
	}
	return classify(tx.Commit())
}
