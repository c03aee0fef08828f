package pgconfig

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"

	"github.com/utlegg/utlegg/migrations"
)

// CheckEncoding refuses a new database that is not in UTF-8. It only logs a warning for one that is in use, so that an upgrade
// does not stop the service. The logger may be nil.
func CheckEncoding(ctx context.Context, db *sql.DB, logger *slog.Logger) error {
	const create = "CREATE DATABASE utlegg ENCODING 'UTF8' TEMPLATE template0"
	var encoding string
	var inUse bool
	err := db.QueryRowContext(ctx, `SELECT current_setting('server_encoding'), to_regclass($1) IS NOT NULL`, migrations.VersionTable).Scan(&encoding, &inUse)
	switch {
	case err != nil, encoding == "UTF8":
		return err
	case !inUse:
		return fmt.Errorf("the database's encoding is %s, in which Norwegian and Sami text does not work; make one with: %s", encoding, create)
	case logger != nil:
		logger.WarnContext(ctx, "the database is not in UTF-8, so searching and saving Norwegian and Sami text can fail; back it up, and restore into a new one",
			"encoding", encoding, "create_with", create)
	}
	return nil
}
