package storage

import (
	"context"
	"time"
)

// JobFigures count the runs of one scheduled job, on all servers.
type JobFigures struct {
	Job      string `db:"job"`
	Runs     int64  `db:"runs"`
	Failures int64  `db:"failures"`
	Items    int64  `db:"items"` // claims, vouchers or rows that it has processed
	// FinishedAt and DurationSeconds are those of the last run.
	FinishedAt      time.Time  `db:"finished_at"`
	DurationSeconds float64    `db:"duration_seconds"`
	SucceededAt     *time.Time `db:"succeeded_at"`
}

// JobRuns returns the figures of each job that has run, by name.
func (s *Store) JobRuns(ctx context.Context) (jobs []JobFigures, err error) {
	err = s.all(ctx, &jobs, `SELECT job, runs, failures, items, finished_at, duration_seconds, succeeded_at FROM job_runs ORDER BY job`)
	return jobs, err
}

// RecordJobRun adds a run that has just ended to its job's figures.
func (s *Store) RecordJobRun(ctx context.Context, job string, items int, took time.Duration, succeeded bool) error {
	_, err := s.exec(ctx, `
		INSERT INTO job_runs AS j (job, runs, failures, items, finished_at, succeeded_at, duration_seconds)
		VALUES ($1, 1, (NOT $2)::int, $3, $4::timestamptz, CASE WHEN $2 THEN $4::timestamptz END, $5)
		ON CONFLICT (job) DO UPDATE SET runs = j.runs + 1, failures = j.failures + excluded.failures, items = j.items + excluded.items,
			finished_at = excluded.finished_at, succeeded_at = coalesce(excluded.succeeded_at, j.succeeded_at),
			duration_seconds = excluded.duration_seconds`,
		job, succeeded, items, s.Now(), took.Seconds())
	return err
}
