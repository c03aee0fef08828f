package main

import (
	"context"
	"fmt"
	"time"
)

// timeExport exports every waiting voucher in the background, follows the progress and downloads the files.
// It fails if a request or the server's memory is over its target.
func (r *installation) timeExport(ctx context.Context) error {
	r.runsJobs = true
	if err := r.restart(ctx); err != nil {
		return err
	}
	var slowest time.Duration
	call := func(method, path string, body, reply any) error {
		start := time.Now()
		err := r.admin.call(ctx, method, path, body, reply)
		slowest = max(slowest, time.Since(start))
		return err
	}
	var export struct {
		ID       string
		Finished bool
		Vouchers int
	}
	start := time.Now()
	err := call("POST", "/v1/exports", object{"background": true, "to": start.Format(time.DateOnly)}, &export)
	for err == nil && !export.Finished {
		time.Sleep(5 * time.Second)
		err = call("GET", "/v1/exports/"+export.ID, nil, &export)
	}
	if err != nil {
		return err
	}
	fmt.Printf("export of %d vouchers: %.0f s, slowest request %.1f s\n", export.Vouchers, time.Since(start).Seconds(), slowest.Seconds())
	for _, format := range []string{"csv", "xlsx"} {
		start = time.Now()
		if err := call("GET", "/v1/exports/"+export.ID+"/file?format="+format, nil, nil); err != nil {
			return err
		}
		fmt.Printf("its %s file: %.1f s\n", format, time.Since(start).Seconds())
	}
	return r.checkMonthEndTargets(slowest)
}
