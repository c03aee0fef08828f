// Package simulation has only tests. They play years of an organization's life against two real servers on one
// database, over a network that drops, doubles and delays, and then check that nothing is lost or paid twice.
// A seed replays its run; see docs/develop/testing.md.
package simulation
