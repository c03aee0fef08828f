package main

import (
	"context"
	"fmt"
	"time"
)

const (
	monthEndRequestTarget   = 30 * time.Second
	monthEndMegabytesTarget = 200
)

// measureMonthEnd does a treasurer's work on the console run's database, where about 107,000 approved claims wait.
func measureMonthEnd(ctx context.Context) error {
	return withInstallation(ctx, func(r *installation) error {
		if err := r.fillForConsole(ctx); err != nil {
			return err
		}
		if err := r.timeExport(ctx); err != nil {
			return err
		}
		return r.timePaymentRuns(ctx)
	})
}

func (r *installation) checkMonthEndTargets(slowestRequest time.Duration) error {
	megabytes, err := r.peakMegabytes()
	if err != nil {
		return err
	}
	fmt.Printf("slowest request %.1f s, the server's peak memory %.0f MB\n", slowestRequest.Seconds(), megabytes)
	if slowestRequest > monthEndRequestTarget || megabytes > monthEndMegabytesTarget {
		return fmt.Errorf("the targets are %v for a request, and %d MB", monthEndRequestTarget, monthEndMegabytesTarget)
	}
	return nil
}
