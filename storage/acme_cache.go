package storage

import (
	"context"
	"time"

	"github.com/google/uuid"
)

// An ACMECache has what the servers share about one certificate authority: certificates, keys and challenge answers.
type ACMECache struct {
	in        session
	directory string
	owner     uuid.UUID // of the locks that this value takes
}

// ACMECache returns the cache of the authority with that directory URL.
func (s *Store) ACMECache(directory string) *ACMECache {
	return &ACMECache{in: s.session, directory: directory, owner: uuid.New()}
}

// Get returns an entry, or nil if there is none.
func (c *ACMECache) Get(ctx context.Context, name string) (data []byte, err error) {
	err = c.in.scan(ctx, `SELECT (SELECT data FROM acme_cache WHERE directory = $1 AND name = $2)`, []any{c.directory, name}, &data)
	return data, err
}

// Put stores an entry, and ends any lock on it.
func (c *ACMECache) Put(ctx context.Context, name string, data []byte) error {
	_, err := c.in.exec(ctx, `
		INSERT INTO acme_cache (directory, name, data) VALUES ($1, $2, $3)
		ON CONFLICT (directory, name) DO UPDATE SET data = excluded.data, locked_by = NULL, locked_until = NULL`, c.directory, name, data)
	return err
}

// Delete removes an entry, if it exists.
func (c *ACMECache) Delete(ctx context.Context, name string) error {
	_, err := c.in.exec(ctx, `DELETE FROM acme_cache WHERE directory = $1 AND name = $2`, c.directory, name)
	return err
}

// Lock takes the right to replace an entry, for a time. It returns false if another server has that right,
// or if the entry is no longer the one that the caller has seen.
func (c *ACMECache) Lock(ctx context.Context, name string, seen []byte, duration time.Duration) (locked bool, err error) {
	rows, err := c.in.exec(ctx, `
		INSERT INTO acme_cache AS c (directory, name, locked_by, locked_until) VALUES ($1, $2, $3, now() + make_interval(secs => $4))
		ON CONFLICT (directory, name) DO UPDATE SET locked_by = excluded.locked_by, locked_until = excluded.locked_until
		WHERE coalesce(c.data, '') = coalesce($5::bytea, '') AND (c.locked_by IS NULL OR c.locked_by = excluded.locked_by OR c.locked_until < now())`,
		c.directory, name, c.owner, duration.Seconds(), seen)
	return rows > 0, err
}

// Unlock ends the caller's lock on an entry, if it has one.
func (c *ACMECache) Unlock(ctx context.Context, name string) error {
	_, err := c.in.exec(ctx, `UPDATE acme_cache SET locked_by = NULL, locked_until = NULL WHERE directory = $1 AND name = $2 AND locked_by = $3`,
		c.directory, name, c.owner)
	return err
}
