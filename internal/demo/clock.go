package demo

import (
	"sync/atomic"
	"time"
)

// Clock is the demo server's time. It stands in the past while the history is played, and is the real time otherwise.
type Clock struct {
	// Real returns the real time.
	Real func() time.Time
	past atomic.Pointer[time.Time]
}

// Now is what the server is given as its clock.
func (c *Clock) Now() time.Time {
	if past := c.past.Load(); past != nil {
		return *past
	}
	return c.Real()
}
