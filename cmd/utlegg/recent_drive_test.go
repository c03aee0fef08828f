package main_test

import (
	"time"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

// The binary has the real clock, so a trip with a fixed date would one day be an old claim, which no rule approves.
var yesterday = time.Now().AddDate(0, 0, -1).Format(time.DateOnly)

func recentDrive(km any) apitest.Object {
	return apitest.With(apitest.Drive(km), apitest.Object{"expense_date": yesterday})
}
