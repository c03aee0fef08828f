package doctor

import "syscall"

// unsynchronizedErrorMicroseconds is the estimated error at which the kernel gives up on the clock. timedatectl uses the same test.
const unsynchronizedErrorMicroseconds = 16_000_000

func clockIsSynchronized() (synchronized, known bool) {
	var state syscall.Timex // with no mode set, the call only reads
	_, err := syscall.Adjtimex(&state)
	return state.Maxerror < unsynchronizedErrorMicroseconds, err == nil
}
