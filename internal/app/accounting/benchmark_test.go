package accounting_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// BenchmarkAYear takes 20,000 claims from 200 mentors through every step, and reports the seconds of each.
func BenchmarkAYear(b *testing.B) {
	const mentors, each = 200, 100
	for _, system := range []string{"file", "xledger"} {
		b.Run(system, func(b *testing.B) {
			for b.Loop() {
				f := newFixture(b)
				timed := func(step string, do func()) {
					start := time.Now()
					do()
					b.ReportMetric(time.Since(start).Seconds(), step+"-s")
				}
				total := hundredths(f.submitDrives(mentors, each))
				timed("settle", func() { f.Settle() })
				if system == "xledger" {
					timed("forward", func() { f.connect(bookstest.Xledger(b)).forward() })
					f.books.Expect(b, mentors*each, total)
					continue
				}
				var id string
				timed("export", func() { id = f.admin.Post("/v1/exports", nil).Want("total_nok", total).Text("id") })
				timed("xlsx", func() { f.admin.Get("/v1/exports/" + id + "/file?format=xlsx").OK() })
				timed("report", func() { f.admin.Get("/v1/reports/bufdir").Want("total_nok", total) })
				var owed []Value
				timed("payables", func() { owed = f.payables() })
				timed("pay", func() {
					for claims := range slices.Chunk(owed, 5000) {
						var ids []string
						for _, claim := range claims {
							ids = append(ids, claim.Text("expense_id"))
						}
						f.admin.Post("/v1/payments", Object{"expense_ids": ids, "reference": "R"}).Is(http.StatusCreated)
					}
				})
				timed("people", func() { f.admin.Get("/v1/reports/people").Want("people.#", mentors) })
				f.Clock.Advance(366 * 24 * time.Hour)
				timed("archive", func() { f.RunJob("archive") })
			}
		})
	}
}

func (f *fixture) payables() (all []Value) {
	for cursor := ""; cursor != "null"; {
		page := f.admin.Get("/v1/payables?limit=500&cursor=" + cursor).OK()
		all, cursor = append(all, page.List("items")...), page.Text("next_cursor")
	}
	return all
}
