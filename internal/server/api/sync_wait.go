package api

import (
	"sync"

	"github.com/gin-gonic/gin"
)

// A postponedReply is the rest of a request whose handler has returned before it had anything to send.
type postponedReply struct {
	wait func()
	// resume is like a handler, and may postpone the reply again.
	resume func() error
}

// waitOnSmallStack runs a sync's handlers on other goroutines, and does only its waiting on the connection's own.
// A goroutine keeps the stack that a query has grown, and thousands of devices may wait at once.
func waitOnSmallStack(c *gin.Context) {
	if c.FullPath() != syncPath {
		return
	}
	runOnNewGoroutine(c, c.Next)
	for state := stateOf(c); state.postponed != nil; {
		postponed := state.postponed
		state.postponed = nil
		postponed.wait()
		runOnNewGoroutine(c, func() {
			if err := postponed.resume(); err != nil {
				fail(c, err)
			}
		})
	}
}

// runOnNewGoroutine returns when fn has.
func runOnNewGoroutine(c *gin.Context, fn func()) {
	var running sync.WaitGroup
	running.Go(func() {
		defer failOnPanic(c)
		fn()
	})
	running.Wait()
}
