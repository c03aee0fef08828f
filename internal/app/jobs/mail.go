package jobs

import "context"

// These jobs are scheduled only while mail is on.
const (
	mailJob   = "mail"
	digestJob = "digest"
)

func (r *Runner) isScheduled(j job) bool {
	return r.mail.Enabled() || j.name != mailJob && j.name != digestJob
}

func (r *Runner) sendMail(ctx context.Context) (Result, error) {
	counts, err := r.mail.Send(ctx)
	return Result{Done: counts.Sent, Postponed: counts.Postponed, Failed: counts.Failed}, err
}

func (r *Runner) queueDigests(ctx context.Context) (Result, error) {
	queued, err := r.mail.QueueDigests(ctx)
	return Result{Done: queued}, err
}
