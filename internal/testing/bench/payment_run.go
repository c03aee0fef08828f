package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// timePaymentRuns pages through the payables, pays them all with runs and the bank's reports, and follows the progress.
// It fails if a request or the server's memory is over its target.
func (r *installation) timePaymentRuns(ctx context.Context) error {
	r.runsJobs = true
	if err := r.restart(ctx); err != nil {
		return err
	}
	t := &treasurer{admin: r.admin}
	if err := t.pagePayables(ctx); err != nil {
		return err
	}
	for paid := true; paid; {
		var err error
		if paid, err = t.payOneRun(ctx); err != nil {
			return err
		}
	}
	return r.checkMonthEndTargets(t.slowest)
}

// A treasurer notes its slowest request.
type treasurer struct {
	admin   *device
	slowest time.Duration
}

// timed runs one request, and prints its time if it has a name.
func (t *treasurer) timed(name string, request func() error) error {
	start := time.Now()
	err := request()
	t.slowest = max(t.slowest, time.Since(start))
	if name != "" {
		fmt.Printf("  %s: %.1f s\n", name, time.Since(start).Seconds())
	}
	return err
}

func (t *treasurer) call(ctx context.Context, name, method, path string, body, reply any) error {
	return t.timed(name, func() error { return t.admin.call(ctx, method, path, body, reply) })
}

func (t *treasurer) pagePayables(ctx context.Context) error {
	start, claims := time.Now(), 0
	for cursor := new(""); cursor != nil; {
		var page struct {
			Items      []struct{}
			NextCursor *string `json:"next_cursor"`
		}
		if err := t.call(ctx, "", "GET", "/v1/payables?limit=500&cursor="+url.QueryEscape(*cursor), nil, &page); err != nil {
			return err
		}
		claims, cursor = claims+len(page.Items), page.NextCursor
	}
	fmt.Printf("paging %d payables: %.1f s\n", claims, time.Since(start).Seconds())
	return t.call(ctx, "the preview of a run", "GET", "/v1/payables/people", nil, nil)
}

// payOneRun reports false if nobody was left to pay.
func (t *treasurer) payOneRun(ctx context.Context) (paid bool, _ error) {
	var run struct {
		ID, Status     string
		People, Claims int
	}
	day := time.Now().AddDate(0, 0, 1).Format(time.DateOnly)
	if err := t.call(ctx, "making a run", "POST", "/v1/payment-runs", object{"execution_date": day}, &run); err != nil || run.Claims == 0 {
		return false, err
	}
	content, err := t.exchangeFile(ctx, "its file", "GET", "/v1/payment-runs/"+run.ID+"/file", nil)
	if err != nil {
		return false, err
	}
	file, err := banktest.Read(content)
	if err != nil {
		return false, err
	}
	start := time.Now()
	_, err = t.exchangeFile(ctx, "the bank's report", "POST", "/v1/bank-reports", banktest.Debits(day, file.Transfers...))
	for err == nil && run.Status != "paid" {
		time.Sleep(2 * time.Second)
		err = t.call(ctx, "", "GET", "/v1/payment-runs/"+run.ID, nil, &run)
	}
	fmt.Printf("a run of %d claims for %d people was recorded in %.0f s\n", run.Claims, run.People, time.Since(start).Seconds())
	return true, err
}

func (t *treasurer) exchangeFile(ctx context.Context, name, method, path string, body []byte) (reply []byte, _ error) {
	request, err := http.NewRequestWithContext(ctx, method, t.admin.installation.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+t.admin.token)
	err = t.timed(name, func() error {
		response, err := client.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if reply, err = io.ReadAll(response.Body); response.StatusCode >= http.StatusMultipleChoices {
			return fmt.Errorf("%s %s: %s: %.300s", method, path, response.Status, reply)
		}
		return err
	})
	return reply, err
}
