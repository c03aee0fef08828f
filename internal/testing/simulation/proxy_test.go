package simulation_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"syscall"
)

// The types of the messages in PostgreSQL's protocol that the proxy looks at.
const (
	simpleQuery    = 'Q'
	parse          = 'P'
	bind           = 'B'
	execute        = 'E'
	backendKeyData = 'K'
	readyForQuery  = 'Z'
)

// A proxy passes the victim's connections on to PostgreSQL. It counts statements, so that a kill comes at the same one in every run.
type proxy struct {
	url string

	mu          sync.Mutex
	connections []*proxiedConnection
	planned     *kill
	counted     int
	killed      bool
	// cut is true from a kill of the server or the database until the next plan. Nothing gets through meanwhile.
	cut bool
}

type proxiedConnection struct {
	server, postgres net.Conn
	processID        int
	// dropsReply is set when the kill comes as soon as PostgreSQL has carried out the statement.
	dropsReply bool
	// groupWrites says, by name, which prepared statements write a group of pushes. They commit by themselves.
	groupWrites map[string]bool
	bound       string
}

// commits follows the messages from the server, and reports whether this one commits something.
func (c *proxiedConnection) commits(kind byte, content []byte) bool {
	first, rest, _ := bytes.Cut(content, []byte{0})
	switch kind {
	case parse:
		c.groupWrites[string(first)] = bytes.Contains(rest, []byte("lock_unchanged_feeds"))
	case bind:
		name, _, _ := bytes.Cut(rest, []byte{0})
		c.bound = string(name)
	}
	return kind == simpleQuery && bytes.HasPrefix(content, []byte("COMMIT")) || kind == execute && c.groupWrites[c.bound]
}

func (w *world) startProxy() *proxy {
	address, err := url.Parse(w.databaseURL)
	w.must(err)
	query := address.Query()
	socketName := ".s.PGSQL." + query.Get("port")
	postgresSocket := filepath.Join(query.Get("host"), socketName)
	dir, err := os.MkdirTemp("/tmp", "utlegg-proxy-") // the test's own directory may be too long for a socket
	w.must(err)
	listener, err := net.Listen("unix", filepath.Join(dir, socketName))
	w.must(err)
	w.t.Cleanup(func() { _, _ = listener.Close(), os.RemoveAll(dir) })
	query.Set("host", dir)
	address.RawQuery = query.Encode()
	p := &proxy{url: address.String()}
	go func() {
		for {
			server, err := listener.Accept()
			if err != nil {
				return
			}
			p.connect(server, postgresSocket)
		}
	}()
	return p
}

func (p *proxy) connect(server net.Conn, postgresSocket string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cut {
		server.Close()
		return
	}
	postgres, err := net.Dial("unix", postgresSocket)
	if err != nil {
		server.Close()
		return
	}
	c := &proxiedConnection{server: server, postgres: postgres, groupWrites: map[string]bool{}}
	p.connections = append(p.connections, c)
	go p.relay(c, server, postgres, p.fromServer)
	go p.relay(c, postgres, server, p.fromPostgres)
}

// relay copies the messages that passes accepts, until either end is closed.
func (p *proxy) relay(c *proxiedConnection, from, to net.Conn, passes func(c *proxiedConnection, kind byte, content []byte) bool) {
	defer from.Close()
	defer to.Close()
	in, out := bufio.NewReaderSize(from, 32<<10), bufio.NewWriterSize(to, 32<<10)
	headerSize := 5 // the type and the length
	if from == c.server {
		headerSize = 4 // the first message has no type
	}
	for ; ; headerSize = 5 {
		header, err := in.Peek(headerSize)
		if err != nil {
			return
		}
		message := make([]byte, headerSize-4+int(binary.BigEndian.Uint32(header[headerSize-4:])))
		if _, err := io.ReadFull(in, message); err != nil {
			return
		}
		p.mu.Lock()
		passed := !p.cut && passes(c, message[0], message[headerSize:])
		p.mu.Unlock()
		if passed {
			_, _ = out.Write(message) // Flush returns the error
		}
		if in.Buffered() == 0 && out.Flush() != nil {
			return
		}
	}
}

func (p *proxy) fromServer(c *proxiedConnection, kind byte, content []byte) bool {
	k, commits := p.planned, c.commits(kind, content)
	if k == nil || kind != simpleQuery && kind != execute || k.atCommit && !commits {
		return true
	}
	p.counted++
	if p.counted != k.number {
		return true
	}
	c.dropsReply = k.after
	if !k.after {
		p.carryOut(c)
	}
	return k.after
}

func (p *proxy) fromPostgres(c *proxiedConnection, kind byte, content []byte) bool {
	if kind == backendKeyData {
		c.processID = int(binary.BigEndian.Uint32(content))
	}
	if c.dropsReply && kind == readyForQuery {
		p.carryOut(c)
		return false
	}
	return !c.dropsReply
}

// carryOut does the planned kill. When one of PostgreSQL's processes is killed, PostgreSQL ends all the others, and recovers from its log.
func (p *proxy) carryOut(running *proxiedConnection) {
	if p.planned.what == theDatabase {
		_ = syscall.Kill(running.processID, syscall.SIGKILL) // tryToKill fails if this did
	}
	ended := []*proxiedConnection{running}
	if p.planned.what != aConnection {
		ended, p.connections, p.cut = p.connections, nil, true
	}
	for _, c := range ended {
		c.server.Close()
		c.postgres.Close()
	}
	p.planned, p.killed, running.dropsReply = nil, true, false
}

// plan makes the proxy count from the next statement. Nil ends the cut. It reports whether the earlier plan was carried out.
func (p *proxy) plan(k *kill) (killed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	killed = p.killed
	p.planned, p.counted, p.killed, p.cut = k, 0, false, false
	return killed
}
