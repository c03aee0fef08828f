package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"
)

type object = map[string]any

const (
	devicesAtOnce = 8
	largestBatch  = 500
	description   = "Hjemmebesøk i Fjordvik, tur-retur"
)

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 10_000, DisableCompression: true}}

// A device makes each request once: any trouble ends the benchmark.
type device struct {
	installation              *installation
	userID, token, id, cursor string
	trips, receivedBytes      int
}

// another returns a new device of the same mentor.
func (d *device) another() *device {
	return &device{installation: d.installation, userID: d.userID, token: d.token, id: uuid.NewString()}
}

func (d *device) call(ctx context.Context, method, path string, body, reply any) error {
	return d.callURL(ctx, method, d.installation.url+path, body, reply)
}

func (d *device) callURL(ctx context.Context, method, url string, body, reply any) error {
	var sent bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&sent).Encode(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, url, &sent)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	if d.token != "" {
		request.Header.Set("Authorization", "Bearer "+d.token)
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	d.receivedBytes += len(text)
	switch {
	case err != nil:
		return err
	case response.StatusCode >= http.StatusMultipleChoices:
		return fmt.Errorf("%s %s: %s: %.300s", method, request.URL.Path, response.Status, text)
	case reply != nil:
		return json.Unmarshal(text, reply)
	}
	return nil
}

type syncReply struct {
	Results  []struct{ Outcome string }
	Expenses []struct{}
	Cursor   string
	HasMore  bool `json:"has_more"`
}

func (d *device) sync(ctx context.Context, request object) (reply syncReply, err error) {
	request["device_id"], request["cursor"] = d.id, d.cursor
	err = d.call(ctx, "POST", "/v1/sync", request, &reply)
	if err == nil {
		d.cursor = reply.Cursor
	}
	return reply, err
}

// nextTrip spreads a mentor's trips over a year, with distances below the limit given.
func (d *device) nextTrip(belowKm int) (km, day string) {
	d.trips++
	return fmt.Sprintf("%d.%d", 1+d.trips*7%(belowKm-1), d.trips%10), time.Now().AddDate(0, 0, -1-d.trips%365).Format(time.DateOnly)
}

// nextClaim returns the fields of a claim for the next trip.
func (d *device) nextClaim(belowKm int) object {
	km, day := d.nextTrip(belowKm)
	return object{"expense_type_code": "km_allowance", "distance_km": km, "expense_date": day, "description": description}
}

// The standard rule approves a trip below 50 km, so with the second limit a tenth go to review.
const allRoutineKm, mostlyRoutineKm = 50, 56

// submit pushes new claims, and fails unless each was applied.
func (d *device) submit(ctx context.Context, count, belowKm int) error {
	changes := make([]object, count)
	for i := range changes {
		changes[i] = object{"change_id": uuid.NewString(), "offline_id": uuid.NewString(), "action": "submit", "fields": d.nextClaim(belowKm)}
	}
	return d.push(ctx, changes, "applied")
}

func (d *device) push(ctx context.Context, changes []object, outcome string) error {
	reply, err := d.sync(ctx, object{"changes": changes})
	if err != nil {
		return err
	}
	for _, result := range reply.Results {
		if result.Outcome != outcome {
			return fmt.Errorf("a change was %s, not %s", result.Outcome, outcome)
		}
	}
	if len(reply.Results) != len(changes) {
		return fmt.Errorf("%d results for %d changes", len(reply.Results), len(changes))
	}
	return nil
}

// fill gives each mentor claims, in rounds, so that their rows are mixed as in real use.
func fill(ctx context.Context, mentors []*device, claimsEach, batch int) error {
	for left := claimsEach; left > 0; left -= batch {
		err := inParallel(ctx, mentors, func(ctx context.Context, d *device) error { return d.submit(ctx, min(left, batch), mostlyRoutineKm) })
		if err != nil {
			return err
		}
	}
	return nil
}

func inParallel(ctx context.Context, devices []*device, fn func(context.Context, *device) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(devicesAtOnce)
	for _, d := range devices {
		group.Go(func() error { return fn(ctx, d) })
	}
	return group.Wait()
}
