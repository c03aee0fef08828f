package doctor

import (
	"testing"
	"time"
)

// A test cannot fill a disk or move PostgreSQL's clock, so these limits are tested by themselves. cmd/utlegg tests the rest.

func TestADiskNeedsBothAGibibyteAndAShare(t *testing.T) {
	const gib = 1 << 30
	for _, c := range []struct {
		spare, size float64
		want        Status
	}{{2 * gib, 20 * gib, OK}, {gib / 2, 4 * gib, Warning}, {40 * gib, 1000 * gib, Warning}, {gib / 10, 20 * gib, Failed}, {-gib, 20 * gib, Failed}} {
		if got := spaceStatus(c.spare, c.size); got != c.want {
			t.Errorf("%+v is %s", c, got)
		}
	}
}

func TestASlowAnswerIsNotTakenForAWrongClock(t *testing.T) {
	asked := time.Now()
	answered := asked.Add(time.Minute)
	for offset, want := range map[time.Duration]Status{-time.Minute: Failed, -time.Second: OK, 50 * time.Second: OK, 2 * time.Minute: Failed} {
		if got := compareClocks(asked, asked.Add(offset), answered); got.Status != want {
			t.Errorf("%v: %+v", offset, got)
		}
	}
}
