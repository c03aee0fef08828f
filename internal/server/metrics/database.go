package metrics

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/utlegg/utlegg/storage"
)

// readTimeout is under Prometheus's default of ten seconds, so that a scrape can still say that the database is down.
const readTimeout = 5 * time.Second

// database reads its figures at each scrape. Apart from the pool's, they are the same on every server.
type database struct {
	store  *storage.Store
	logger *slog.Logger
}

// Describe sends nothing, which lets the figures come and go with the database.
func (database) Describe(chan<- *prometheus.Desc) {}

func (d database) Collect(metrics chan<- prometheus.Metric) {
	out, pool := scrape(metrics), d.store.PoolFigures()
	out.gauge("database_connections_in_use", "Connections that this server is using.", float64(pool.InUse))
	out.gauge("database_connections_limit", "The value of --max-connections.", float64(pool.Limit))
	out.counter("database_wait_seconds_total", "Time spent waiting for a free connection.", pool.Waited.Seconds())
	out.counter("database_disk_full_errors_total", "Statements that PostgreSQL refused because its disk was full.", float64(d.store.DiskFullFigures().Errors))

	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	err := d.read(ctx, out)
	if err != nil {
		d.logger.Warn("the database's metrics could not be read", "error", err)
	}
	out.gauge("database_up", "1 if this scrape could read the database.", oneIf(err == nil))
}

// read leaves out what it cannot read, since a 0 would silence an alert.
func (d database) read(ctx context.Context, out scrape) error {
	conflicts, err := d.store.ConflictFigures(ctx)
	if err != nil {
		return err
	}
	out.gauge("conflicts_open", "Conflicts that nobody has resolved.", float64(conflicts.Open))
	out.gauge("conflicts_oldest_age_seconds", "Age of the oldest open conflict.", float64(conflicts.OldestSeconds))

	outbox, err := d.store.OutboxFigures(ctx)
	if err != nil {
		return err
	}
	out.gauge("outbox_waiting", "Vouchers to be sent, or for the next file.", float64(outbox.Waiting))
	out.gauge("outbox_failed", "Vouchers that need an admin.", float64(outbox.Failed))
	out.gauge("outbox_in_doubt", "Waiting or failed vouchers that may have been booked.", float64(outbox.InDoubt))
	out.gauge("outbox_oldest_age_seconds", "Age of the oldest voucher that waits for a connected system.", float64(outbox.OldestWaitingSeconds))
	out.gauge("accounting_paused", "1 from a restore until `utlegg accounting resume`.", oneIf(outbox.Paused))

	mail, err := d.store.MailFigures(ctx)
	if err != nil {
		return err
	}
	out.gauge("mail_waiting", "Mails that are to be sent.", float64(mail.Waiting))
	out.gauge("mail_delayed", "Waiting mails whose last attempt failed.", float64(mail.Delayed))
	out.gauge("mail_failed", "Mails that were given up, and are not pruned yet.", float64(mail.Failed))
	out.gauge("mail_oldest_age_seconds", "Age of the oldest mail that waits.", float64(mail.OldestSeconds))

	receipts, err := d.store.ReceiptFigures(ctx)
	if err != nil {
		return err
	}
	out.counter("receipt_store_calls_total", "This server's calls to the receipt store.", float64(receipts.Calls))
	out.counter("receipt_store_failures_total", "Calls to the receipt store that failed.", float64(receipts.Failures))
	out.gauge("receipts_missing", "Files that are known to be gone or damaged, and are not accepted as lost.", float64(receipts.Missing))
	out.gauge("receipt_deletions_waiting", "Objects in the receipt store that are to be deleted.", float64(receipts.DeletionsWaiting))
	out.gauge("receipt_deletions_due", "Waiting deletions whose time has come.", float64(receipts.DeletionsDue))

	jobs, err := d.store.JobRuns(ctx)
	for _, job := range jobs {
		// Prometheus keeps the label "job" for the target.
		name := []string{"name", job.Job}
		out.counter("job_runs_total", "Runs of the job, on any server.", float64(job.Runs), name...)
		out.counter("job_failures_total", "Runs that failed.", float64(job.Failures), name...)
		out.counter("job_items_total", "Claims, vouchers or rows dealt with.", float64(job.Items), name...)
		out.gauge("job_last_duration_seconds", "How long the last run took.", job.DurationSeconds, name...)
		var succeededAt int64
		if job.SucceededAt != nil {
			succeededAt = job.SucceededAt.Unix()
		}
		out.gauge("job_last_success_timestamp_seconds", "When a run last succeeded, or 0 if none has.", float64(succeededAt), name...)
	}
	return err
}

// A scrape collects figures. A label is given as its name and its value.
type scrape chan<- prometheus.Metric

func (s scrape) gauge(name, help string, value float64, label ...string) {
	s.send(prometheus.GaugeValue, name, help, value, label)
}

func (s scrape) counter(name, help string, value float64, label ...string) {
	s.send(prometheus.CounterValue, name, help, value, label)
}

func (s scrape) send(kind prometheus.ValueType, name, help string, value float64, label []string) {
	names, values := label[:len(label)/2], label[len(label)/2:]
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("utlegg_"+name, help, names, nil), kind, value, values...)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
