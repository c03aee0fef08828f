package certificate

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/acme/autocert"

	"github.com/utlegg/utlegg/storage"
)

const (
	// orderLockTime is how long the other servers wait for one that dies while it orders.
	orderLockTime = 2 * time.Minute
	pollInterval  = time.Second
)

// A sharedCache is autocert's cache in the database. It also lets only one server order at a time.
type sharedCache struct {
	stored *storage.ACMECache
	domain string // also the name of the certificate's entry
	logger *slog.Logger
	known  atomic.Pointer[[]byte] // the certificate that autocert last read or wrote
}

func (c *sharedCache) Get(ctx context.Context, name string) (data []byte, err error) {
	if name == c.domain {
		data, err = c.getCertificateOrLock(ctx)
	} else {
		data, err = c.stored.Get(ctx, name)
	}
	// autocert would show the error to whoever asks for a challenge answer.
	if data == nil && (err == nil || strings.HasSuffix(name, "+http-01")) {
		return nil, autocert.ErrCacheMiss
	}
	return data, err
}

// getCertificateOrLock relies on autocert reading the certificate only at the start, and just before it orders.
// So unless there is a new one, it waits until this server has the lock, or until the one that has it is done.
func (c *sharedCache) getCertificateOrLock(ctx context.Context) ([]byte, error) {
	for {
		data, err := c.stored.Get(ctx, c.domain)
		usable := err == nil && c.isNew(data)
		if err == nil && !usable {
			usable, err = c.stored.Lock(ctx, c.domain, data, orderLockTime)
		}
		if usable {
			c.known.Store(&data)
			return data, nil
		}
		// After an error too: a certificate that is ordered while the database is down could not be stored.
		if ended := sleep(ctx, pollInterval); ended != nil {
			return nil, errors.Join(ended, err)
		}
	}
}

func (c *sharedCache) isNew(data []byte) bool {
	known := c.known.Load()
	return data != nil && (known == nil || !bytes.Equal(data, *known))
}

func (c *sharedCache) hasNewCertificate(ctx context.Context) bool {
	data, err := c.stored.Get(ctx, c.domain)
	return err == nil && c.isNew(data)
}

// Put keeps trying until the context ends, because autocert ignores most of its errors.
func (c *sharedCache) Put(ctx context.Context, name string, data []byte) error {
	for err := c.stored.Put(ctx, name, data); err != nil; err = c.stored.Put(ctx, name, data) {
		if sleep(ctx, pollInterval) != nil {
			c.logger.Error("a certificate or its key could not be stored in the database", "error", err)
			return err
		}
	}
	if name == c.domain {
		c.known.Store(&data)
		c.logger.Info("the authority issued a certificate", "domain", c.domain)
	}
	return nil
}

func (c *sharedCache) Delete(ctx context.Context, name string) error {
	return c.stored.Delete(ctx, name)
}
