package storage

import (
	"context"
	"database/sql/driver"
	"errors"
)

// One connection in connectionsPerGroup is kept for group commits.
const connectionsPerGroup = 8

// MaxGroups returns how many calls of WriteGroup can run at once.
func (g *Guard) MaxGroups() int { return g.store.groups.Stats().MaxOpenConnections }

// A groupConnector opens the connections for group commits. Their statements run outside a transaction, so they
// need the writer's settings for the whole session. That is left out behind a pooler, where a session is not ours.
type groupConnector struct{ driver.Connector }

func (c groupConnector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := c.Connector.Connect(ctx)
	if conn, ok := opened.(*connection); ok && conn.statements != nil {
		if _, err := conn.ExecContext(ctx, `SELECT `+writerSettings(false), nil); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
	}
	return opened, err
}
