// Package doctor checks an installation, and says what to do about each problem. It changes nothing.
package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Status says how a check went.
type Status string

// The statuses.
const (
	OK Status = "ok"
	// Skipped is for something that is turned off, or that another failure hides.
	Skipped Status = "skipped"
	// Warning is for something that works now, but needs attention.
	Warning Status = "warning"
	Failed  Status = "failed"
)

// A Finding is one result of a check.
type Finding struct {
	Check  Check  `json:"check"`
	Status Status `json:"status"`
	Found  string `json:"found"`
	// Advice is empty only if there is nothing to do.
	Advice string `json:"advice,omitempty"`
}

// A Check is the name of one part of the installation.
type Check string

// The checks, in the order in which they are shown.
const (
	Database     Check = "database"
	Disk         Check = "disk"
	Mail         Check = "mail"
	PublicURL    Check = "public URL"
	Clock        Check = "clock"
	ReceiptStore Check = "receipt store"
	Backup       Check = "backup"
)

// Report returns a finding of this check.
func (c Check) Report(status Status, found, advice string) Finding {
	return Finding{Check: c, Status: status, Found: found, Advice: advice}
}

// A Result is all the findings.
type Result struct {
	// Status is that of the worst finding. It is never Skipped.
	Status   Status    `json:"status"`
	Findings []Finding `json:"findings"`
}

// Summarize sorts the findings by check, and finds the worst.
func Summarize(findings []Finding) Result {
	order := []Check{Database, Disk, Mail, PublicURL, Clock, ReceiptStore, Backup}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return slices.Index(order, a.Check) - slices.Index(order, b.Check)
	})
	result := Result{Status: OK, Findings: findings}
	for _, finding := range findings {
		if finding.Status == Failed || finding.Status == Warning && result.Status == OK {
			result.Status = finding.Status
		}
	}
	return result
}

// String returns a table for the terminal.
func (r Result) String() string {
	const row = "%-8s %-14s %s"
	var lines []string
	for _, f := range r.Findings {
		lines = append(lines, fmt.Sprintf(row, f.Status, f.Check, strings.ReplaceAll(f.Found, "\n", "; ")))
		if f.Advice != "" {
			lines = append(lines, fmt.Sprintf(row, "", "", "To do: "+f.Advice))
		}
	}
	return strings.Join(lines, "\n")
}

// roughly returns a duration in its largest sensible unit.
func roughly(d time.Duration) string {
	switch d = d.Abs(); {
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f s", d.Seconds())
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f minutes", d.Minutes())
	case d < 48*time.Hour:
		return fmt.Sprintf("%.0f hours", d.Hours())
	}
	return fmt.Sprintf("%.0f days", d.Hours()/24)
}
