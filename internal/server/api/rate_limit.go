package api

import (
	"maps"
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"
	"golang.org/x/time/rate"

	"github.com/utlegg/utlegg/domain"
)

const (
	burstSeconds  = 4
	sweepInterval = time.Minute
)

// A rateLimiter limits how many requests each token may make on this server.
type rateLimiter struct {
	perSecond int

	mu      sync.Mutex
	buckets map[uuid.UUID]*rate.Limiter
	swept   time.Time
}

func newRateLimiter(perSecond int) *rateLimiter {
	return &rateLimiter{perSecond: perSecond, buckets: map[uuid.UUID]*rate.Limiter{}}
}

func (l *rateLimiter) take(tokenID uuid.UUID) error {
	if l.perSecond <= 0 {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if now.Sub(l.swept) > sweepInterval {
		l.swept = now
		// A full bucket is the same as none.
		maps.DeleteFunc(l.buckets, func(_ uuid.UUID, b *rate.Limiter) bool { return b.TokensAt(now) >= float64(b.Burst()) })
	}
	if l.buckets[tokenID] == nil {
		l.buckets[tokenID] = rate.NewLimiter(rate.Limit(l.perSecond), l.perSecond*burstSeconds)
	}
	if !l.buckets[tokenID].AllowN(now, 1) {
		return domain.Refuse(domain.TooMany, "rate_limited", "", strconv.Itoa(l.perSecond))
	}
	return nil
}
