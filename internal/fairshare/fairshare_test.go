package fairshare_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/utlegg/utlegg/internal/fairshare"
)

// takeAll acquires one unit at a time until the key would have to wait.
func takeAll(t *testing.T, pool *fairshare.Pool[string], key string) (releases []func()) {
	for {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		release, err := pool.Acquire(ctx, key, 1)
		cancel()
		if errors.Is(err, context.DeadlineExceeded) {
			return releases
		}
		releases = append(releases, release)
	}
}

func TestEachKeyGetsHalfOfWhatIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := fairshare.New[string](16)
		for range 2 { // the second round shows that everything came back, and only once
			var counts []int
			var all []func()
			for _, key := range []string{"a", "b", "c", "d", "e", "f"} {
				releases := takeAll(t, pool, key)
				counts, all = append(counts, len(releases)), append(all, releases...)
			}
			if want := []int{8, 4, 2, 1, 1, 0}; !slices.Equal(counts, want) {
				t.Errorf("the keys got %v, want %v", counts, want)
			}
			for _, release := range slices.Concat(all, all) {
				release()
			}
		}
	})
}

func TestANewcomerGoesBeforeAKeyWithALongQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := fairshare.New[string](30)
		release, _ := pool.Acquire(t.Context(), "busy", 20)
		served := make(chan string)
		for _, key := range []string{"busy", "busy", "new"} {
			go func() {
				release, _ := pool.Acquire(t.Context(), key, 20)
				served <- key
				release()
			}()
			synctest.Wait()
		}
		release()
		if got := []string{<-served, <-served, <-served}; !slices.Equal(got, []string{"new", "busy", "busy"}) {
			t.Errorf("served in the order %v", got)
		}
	})
}
