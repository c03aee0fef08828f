package metrics

import (
	"syscall"

	"github.com/prometheus/client_golang/prometheus"
)

// disks reads the free space at each scrape. It maps the value of the label "disk" to a directory on that disk.
type disks map[string]string

// Describe sends nothing, so that a disk that cannot be read can be left out.
func (disks) Describe(chan<- *prometheus.Desc) {}

func (d disks) Collect(metrics chan<- prometheus.Metric) {
	for name, dir := range d {
		var disk syscall.Statfs_t
		if syscall.Statfs(dir, &disk) == nil {
			scrape(metrics).gauge("disk_free_bytes", "Space left on the disk.", float64(disk.Bavail)*float64(disk.Bsize), "disk", name)
			scrape(metrics).gauge("disk_size_bytes", "Size of the disk.", float64(disk.Blocks)*float64(disk.Bsize), "disk", name)
		}
	}
}

// WatchDatabaseDisk adds the free space of the private database's disk. Call it once, before the first scrape.
func (m *Metrics) WatchDatabaseDisk(dataDir string) { m.disks["database"] = dataDir }
