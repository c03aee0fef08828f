package doctor

import "time"

const (
	// maxClockError is well above what a synchronized clock drifts, and below the lifetime of a sign-in code.
	maxClockError = 30 * time.Second

	synchronizeClocks = "Synchronize the clock of each server and of the database's machine: install systemd-timesyncd or chrony, and check with `timedatectl`."
)

// compareClocks checks the database's time against this machine's, which was read before and after it.
func compareClocks(before, database, after time.Time) Finding {
	if difference := max(before.Sub(database), database.Sub(after)); difference > maxClockError {
		return Clock.Report(Failed, "This machine's clock and the database's differ by "+roughly(difference)+".", synchronizeClocks)
	}
	return Clock.Report(OK, "This machine's clock agrees with the database's.", "")
}

// CheckTimeService asks the operating system whether its clock is synchronized. It contacts no time server.
func CheckTimeService() Finding {
	switch synchronized, known := clockIsSynchronized(); {
	case !known:
		return Clock.Report(Skipped, "This system does not say whether its clock is synchronized.", "")
	case !synchronized:
		return Clock.Report(Warning, "No time service keeps this machine's clock correct.", synchronizeClocks)
	}
	return Clock.Report(OK, "A time service keeps this machine's clock correct.", "")
}
