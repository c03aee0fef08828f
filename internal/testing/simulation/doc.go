// Package simulation has only tests. They play years of two organizations' lives against real servers on one database.
// Messages are lost and repeated, servers and the database are killed, and backups are restored. Then the tests check
// that nothing is lost, paid twice or left unexplained. A seed replays its run; see docs/develop/testing.md.
package simulation
