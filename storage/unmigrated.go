package storage

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/internal/fairshare"
	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
)

// OpenWithoutMigrating connects to the database, and leaves its schema as it is. The caller must check that the schema has what it uses.
func OpenWithoutMigrating(ctx context.Context, options Options) (*Store, error) {
	postgres, err := Connector(options.URL)
	if err != nil {
		return nil, err
	}
	store := &Store{clock: time.Now, logger: slog.New(slog.DiscardHandler), shares: fairshare.New[shareKey](defaultConnections)}
	store.diskFull.now = store.Now
	store.db = sqlx.NewDb(sql.OpenDB(postgres), "postgres")
	store.groups, store.session = store.db, session{q: store.db}
	if err := pgconfig.CheckEncoding(ctx, store.db.DB, nil); err != nil {
		return nil, errors.Join(err, store.db.Close())
	}
	return store, nil
}
