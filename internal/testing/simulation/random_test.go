package simulation_test

import "github.com/google/uuid"

func (w *world) chance(percent int) bool { return w.random.IntN(100) < percent }

// seeks reports whether a short world has not met an event yet. It may never do so by chance alone, so it gets some help.
func (w *world) seeks(event string) bool { return w.size <= shortRun && w.tally[event] == 0 }

// favour raises a weight or a chance while the world seeks an event.
func (w *world) favour(event string, weight int) int {
	if w.seeks(event) {
		return 5 * weight
	}
	return weight
}

func (w *world) newID() string {
	var id uuid.UUID
	for i := range id {
		id[i] = byte(w.random.Uint32())
	}
	return id.String()
}

func pick[T any](w *world, among []T) T { return among[w.random.IntN(len(among))] }

// pickRecent mostly takes one of the last few, so that people get in each other's way.
func pickRecent[T any](w *world, among []T) T {
	if w.chance(85) {
		return pick(w, among[max(0, len(among)-4):])
	}
	return pick(w, among)
}

type choice[T any] struct {
	weight int
	value  T
}

func weighted[T any](w *world, choices []choice[T]) (value T) {
	total := 0
	for _, c := range choices {
		total += c.weight
		if total > 0 && w.random.IntN(total) < c.weight {
			value = c.value
		}
	}
	return value
}

// filter returns a new slice with the items that keep accepts.
func filter[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
