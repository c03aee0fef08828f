package localpg

import (
	"strings"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/loopback"
)

// OnThisMachine reports whether a database URL names a socket or a loopback address.
func OnThisMachine(url string) bool {
	config, err := pq.NewConfig(url)
	return err == nil && (strings.HasPrefix(config.Host, "/") || loopback.Is(config.Host))
}
