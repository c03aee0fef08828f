package doctor

import (
	"fmt"
	"os"
	"syscall"
)

const (
	// PostgreSQL's write-ahead log may grow to 1 GiB, and uploads that are arriving take nearly as much.
	comfortableBytes = 1 << 30
	minimumBytes     = 128 << 20
	minimumShare     = 0.05 // as in the alert rules
)

// CheckDisk checks the free space on the disk of a directory. The purpose completes "the disk for".
func CheckDisk(purpose, dir string) Finding { return checkDisk(purpose, dir, 0) }

// CheckBackupDisk is CheckDisk, and also wants room for one more backup like the largest in the directory.
func CheckBackupDisk(dir string) Finding {
	var largest int64
	entries, _ := os.ReadDir(dir) // the free space is worth showing without them
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			largest = max(largest, info.Size())
		}
	}
	return checkDisk("backups", dir, float64(largest))
}

func checkDisk(purpose, dir string, neededBytes float64) Finding {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(dir, &disk); err != nil {
		return Disk.Report(Failed, fmt.Sprintf("The disk for %s (%s) cannot be read: %v.", purpose, dir, err), "Create the directory, or run this as root.")
	}
	free, size := float64(disk.Bavail)*float64(disk.Bsize), float64(disk.Blocks)*float64(disk.Bsize)
	finding := Disk.Report(spaceStatus(free-neededBytes, size), fmt.Sprintf("The disk for %s (%s) has %.1f of %.1f GiB free.", purpose, dir, free/(1<<30), size/(1<<30)), "")
	if finding.Status != OK {
		finding.Advice = fmt.Sprintf("Free some space or enlarge the disk, until it has %.1f GiB free.", (neededBytes+max(comfortableBytes, size*minimumShare))/(1<<30))
	}
	return finding
}

func spaceStatus(spareBytes, sizeBytes float64) Status {
	switch {
	case spareBytes < minimumBytes:
		return Failed
	case spareBytes < max(comfortableBytes, sizeBytes*minimumShare):
		return Warning
	}
	return OK
}
