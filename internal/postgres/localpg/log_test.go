package localpg

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestTheCauseIsQuotedEvenIfMoreLinesFollowIt(t *testing.T) {
	c := &cluster{dataDir: t.TempDir()}
	log := "PANIC:  could not write to file \"pg_wal/xlogtemp.7\": No space left on device\n" + strings.Repeat("LOG:  shutting down\n", 10)
	if err := os.WriteFile(c.logPath(), []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := c.quoteLog(); !strings.Contains(got, "No space left") || strings.Count(got, "shutting down") != quotedLogLines {
		t.Errorf("the explanation is %q", got)
	}
}

func TestAFullDiskIsNamedAlthoughPostgreSQLCouldNotLogIt(t *testing.T) {
	for disk, full := range map[syscall.Statfs_t]bool{
		{Bsize: 4096, Bavail: 10, Files: 100, Ffree: 50}:      true,
		{Bsize: 4096, Bavail: 1 << 20, Files: 100, Ffree: 0}:  true,
		{Bsize: 4096, Bavail: 1 << 20, Files: 100, Ffree: 50}: false,
		{Bsize: 4096, Bavail: 1 << 20}:                        false, // Btrfs counts no files
	} {
		if got := explainFullDisk(disk); strings.Contains(got, "No space left") != full {
			t.Errorf("%d blocks and %d files free: %q", disk.Bavail, disk.Ffree, got)
		}
	}
}
