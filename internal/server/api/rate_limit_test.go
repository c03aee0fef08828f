package api

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
)

func TestFiftyRequestsASecondInBurstsOf200(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // its clock is simulated
		l, token := newRateLimiter(50), uuid.New()
		for _, c := range []struct {
			pause time.Duration
			want  int
		}{{0, 200}, {time.Second, 50}, {20 * time.Millisecond, 1}, {time.Hour, 200}} {
			time.Sleep(c.pause)
			served := 0
			for served < 1000 && l.take(token) == nil {
				served++
			}
			if served != c.want {
				t.Errorf("after %s, %d requests were served, want %d", c.pause, served, c.want)
			}
		}
		time.Sleep(time.Hour)
		if err := l.take(uuid.New()); err != nil || len(l.buckets) != 1 {
			t.Errorf("%d tokens are remembered, want only the one in use (%v)", len(l.buckets), err)
		}
	})
}
