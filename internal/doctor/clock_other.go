//go:build !linux

package doctor

func clockIsSynchronized() (synchronized, known bool) { return false, false }
