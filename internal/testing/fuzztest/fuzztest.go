// Package fuzztest has the checks that apply to every parser, whatever it is given.
package fuzztest

import (
	"runtime/metrics"
	"strings"
	"testing"
	"unicode/utf8"
)

// WithinMemory fails the test if the call allocates more than maxMiB in all. It counts what the whole process
// allocates, so the test must not be parallel.
func WithinMemory(t testing.TB, maxMiB uint64, call func()) {
	t.Helper()
	before := allocatedBytes()
	call()
	if allocated := (allocatedBytes() - before) >> 20; allocated > maxMiB {
		t.Errorf("%d MiB were allocated, and the limit is %d", allocated, maxMiB)
	}
}

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// WantStorable fails the test if PostgreSQL would refuse the text.
func WantStorable(t testing.TB, text string) {
	t.Helper()
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		t.Errorf("%.200q cannot be stored", text)
	}
}

// WantMessage fails the test unless the text is words that can be stored and shown. A message key that has no text is one word.
func WantMessage(t testing.TB, text string) {
	t.Helper()
	const maxBytes = 8000
	WantStorable(t, text)
	if !strings.Contains(text, " ") || len(text) > maxBytes {
		t.Errorf("%.200q, of %d bytes, is not a message", text, len(text))
	}
}
