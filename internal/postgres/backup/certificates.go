package backup

import (
	"context"
	"encoding/json"
)

// certificateTable has the server's private TLS keys. They belong to the installation and not to its data, so a backup
// leaves the rows out, and a restore keeps those that the database has. A backup file is copied to many places.
const certificateTable = "acme_cache"

// readCertificates returns the rows as JSON, or nil if there are none.
func (tx transaction) readCertificates(ctx context.Context) (rows json.RawMessage, _ error) {
	var exists bool
	if err := tx.QueryRowContext(ctx, `SELECT to_regclass($1) IS NOT NULL`, certificateTable).Scan(&exists); err != nil || !exists {
		return nil, err
	}
	err := tx.read(ctx, &rows, `SELECT json_agg(c) FROM `+certificateTable+` c`)
	return rows, err
}

func (tx transaction) writeCertificates(ctx context.Context, rows json.RawMessage) error {
	if rows == nil {
		return nil
	}
	_, err := tx.ExecContext(ctx, `INSERT INTO `+certificateTable+` SELECT * FROM json_populate_recordset(NULL::`+certificateTable+`, $1)
		ON CONFLICT DO NOTHING`, string(rows))
	return err
}
