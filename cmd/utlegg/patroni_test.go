//go:build failover

package main_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A cluster is etcd and two PostgreSQL nodes under Patroni. Every address in it is on loopback.
type cluster struct {
	t     *testing.T
	dir   string
	owner *syscall.Credential // nil unless the test runs as root, which PostgreSQL refuses
	nodes [2]*node
}

// A node is one database machine.
type node struct {
	*cluster
	name, postgresAddress, patroniAddress string
	patroni                               *process
	superuser                             *sql.DB
}

// startCluster returns when the first node is the primary, and the second its standby.
func startCluster(t *testing.T, synchronous bool) *cluster {
	dir, err := os.MkdirTemp("", "utlegg-patroni-") //nolint:usetesting // PostgreSQL's account could not enter t.TempDir
	c := &cluster{t: t, dir: dir}
	c.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	if os.Geteuid() == 0 {
		account, err := user.Lookup("postgres")
		c.must(err)
		uid, _ := strconv.Atoi(account.Uid)
		gid, _ := strconv.Atoi(account.Gid)
		c.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		c.must(os.Chown(dir, uid, gid))
	}
	etcd, peers := freeAddress(t), "http://"+freeAddress(t)
	c.run("etcd", "--name=only", "--data-dir=etcd", "--enable-v2", "--listen-client-urls=http://"+etcd, "--advertise-client-urls=http://"+etcd,
		"--listen-peer-urls="+peers, "--initial-advertise-peer-urls="+peers, "--initial-cluster=only="+peers).await("ready to serve client requests")
	for i := range c.nodes {
		c.nodes[i] = c.newNode(fmt.Sprint("db", i+1), etcd, synchronous)
	}
	primary := c.nodes[0]
	primary.boot()
	primary.awaitPrimary()
	primary.exec(`CREATE ROLE utlegg LOGIN`)
	primary.exec(`CREATE DATABASE utlegg OWNER utlegg`)
	c.nodes[1].boot()
	c.nodes[1].awaitStandby(synchronous)
	return c
}

func (c *cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *cluster) run(program string, args ...string) *process {
	command := exec.Command(program, args...)
	command.Dir, command.SysProcAttr = c.dir, &syscall.SysProcAttr{Credential: c.owner}
	command.Env = []string{"PATH=/usr/bin:/bin", "HOME=" + c.dir, "LC_ALL=C.UTF-8"}
	return start(c.t, command)
}

// url has the old primary first, as it is after a failover, and does not say target_session_attrs.
func (c *cluster) url() string {
	_, first, _ := net.SplitHostPort(c.nodes[0].postgresAddress)
	_, second, _ := net.SplitHostPort(c.nodes[1].postgresAddress)
	return fmt.Sprintf("postgres://utlegg@/utlegg?host=127.0.0.1,127.0.0.1&port=%s,%s&sslmode=disable", first, second)
}

// newNode writes the settings of docs/operate/failover.md, apart from those that have a comment.
func (c *cluster) newNode(name, etcd string, synchronous bool) *node {
	n := &node{cluster: c, name: name, postgresAddress: freeAddress(c.t), patroniAddress: freeAddress(c.t)}
	programs, _ := filepath.Glob("/usr/lib/postgresql/*/bin")
	if programs == nil {
		c.t.Fatal("the drill needs Debian's PostgreSQL")
	}
	settings, err := json.Marshal(Object{
		"scope": "utlegg", "name": name, "etcd": Object{"hosts": etcd},
		"restapi":  Object{"listen": n.patroniAddress, "connect_address": n.patroniAddress},
		"watchdog": Object{"mode": "off"}, // it would restart this machine
		"bootstrap": Object{
			"initdb": []any{"data-checksums", Object{"encoding": "UTF8"}},
			"dcs": Object{
				"ttl": 20, "loop_wait": 2, "retry_timeout": 8, "synchronous_mode": synchronous,
				"maximum_lag_on_failover": 1 << 30, // promote a standby that is far behind
				"postgresql":              Object{"use_pg_rewind": true},
			},
		},
		"postgresql": Object{
			"listen": n.postgresAddress, "connect_address": n.postgresAddress, "bin_dir": programs[len(programs)-1], "data_dir": n.dataDir(),
			"pgpass":         filepath.Join(c.dir, name+".pgpass"),
			"authentication": Object{"superuser": Object{"username": "postgres"}, "replication": Object{"username": "replicator"}},
			"pg_hba":         Codes("host all all 127.0.0.1/32 trust", "host replication all 127.0.0.1/32 trust"),
			"basebackup":     Object{"checkpoint": "fast"},
			"parameters": Object{
				"unix_socket_directories": "",
				"wal_receiver_timeout":    0,    // a standby that gets nothing does not connect again
				"logging_collector":       "on", // PostgreSQL does not keep Patroni's output open
			},
		},
	})
	c.must(err)
	c.must(os.WriteFile(filepath.Join(c.dir, name+".yml"), settings, 0o644)) // JSON is YAML
	n.superuser, err = sql.Open("postgres", "postgres://postgres@"+n.postgresAddress+"/postgres?sslmode=disable")
	c.must(err)
	n.superuser.SetMaxIdleConns(0)
	return n
}

func (n *node) dataDir() string { return filepath.Join(n.dir, n.name) }

func (n *node) boot() {
	patroni := n.run("patroni", n.name+".yml")
	n.patroni = patroni
	n.t.Cleanup(func() {
		if n.patroni == patroni {
			n.kill()
		}
		if n.t.Failed() {
			n.t.Logf("Patroni on %s:\n%s", n.name, patroni.log())
		}
	})
}

// signal sends a signal to Patroni and to every process of PostgreSQL.
func (n *node) signal(signal syscall.Signal) {
	n.patroni.signal(signal)
	if _, err := os.Stat(filepath.Join(n.dataDir(), "postmaster.pid")); err != nil {
		return
	}
	postmaster := postmasterPID(n.t, n.dataDir())
	_ = syscall.Kill(postmaster, syscall.SIGSTOP) // so that it starts no more children
	children, _ := exec.Command("ps", "-o", "pid=", "--ppid", strconv.Itoa(postmaster)).Output()
	for _, child := range strings.Fields(string(children)) {
		pid, err := strconv.Atoi(child)
		n.must(err)
		_ = syscall.Kill(pid, signal) // it may have ended
	}
	_ = syscall.Kill(postmaster, signal)
}

func (n *node) kill() {
	n.signal(syscall.SIGKILL)
	n.patroni.wait()
	n.patroni = nil
}

func (n *node) exec(statement string) {
	n.t.Helper()
	_, err := n.superuser.Exec(statement)
	n.must(err)
}

// waitUntil polls, and ends the test if the condition stays false.
func (n *node) waitUntil(what string, condition func() bool) {
	n.t.Helper()
	for deadline := time.Now().Add(recoveryPatience); !condition(); time.Sleep(5 * retryPause) {
		if time.Now().After(deadline) {
			n.t.Fatalf("%s did not become %s", n.name, what)
		}
	}
}

func (n *node) isTrue(query string, args ...any) (answer bool) {
	return n.superuser.QueryRow(query, args...).Scan(&answer) == nil && answer
}

// patroniSays reports whether one of Patroni's health checks passes.
func (n *node) patroniSays(check string) bool {
	reply, err := HTTPClient.Get("http://" + n.patroniAddress + "/" + check)
	return err == nil && replyOf(n.t, reply, nil).Status == http.StatusOK
}

func (n *node) awaitPrimary() {
	n.t.Helper()
	n.waitUntil("the primary", func() bool { return n.patroniSays("primary") && n.isTrue(`SELECT NOT pg_is_in_recovery()`) })
}

func (n *node) awaitStandby(synchronous bool) {
	n.t.Helper()
	check := map[bool]string{true: "synchronous", false: "asynchronous"}[synchronous]
	n.waitUntil("a standby", func() bool {
		return n.patroniSays(check) && n.isTrue(`SELECT status = 'streaming' FROM pg_stat_wal_receiver`)
	})
}

// switchTo asks the primary for a planned switchover.
func (n *node) switchTo(standby *node) {
	n.t.Helper()
	body := fmt.Appendf(nil, `{"leader": %q, "candidate": %q}`, n.name, standby.name)
	reply, err := HTTPClient.Post("http://"+n.patroniAddress+"/switchover", "application/json", bytes.NewReader(body))
	replyOf(n.t, reply, err).OK()
}

// stopReplicating lets the standby get all that is written so far, and nothing after that.
func (n *node) stopReplicating() {
	n.t.Helper()
	var position string
	var sender int
	n.must(n.superuser.QueryRow(`SELECT pg_current_wal_lsn(), pid FROM pg_stat_replication`).Scan(&position, &sender))
	n.waitUntil("replicated", func() bool { return n.isTrue(`SELECT flush_lsn >= $1 FROM pg_stat_replication`, position) })
	n.must(syscall.Kill(sender, syscall.SIGSTOP))
}
