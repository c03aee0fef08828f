package api

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// pipeDeadlines stands in for the connection behind a reply.
type pipeDeadlines struct {
	net.Conn
	http.ResponseWriter
}

func (p pipeDeadlines) Write(data []byte) (int, error) { return p.Conn.Write(data) }

func TestAPoorLineGetsTheTimeThatItsBytesEarn(t *testing.T) {
	for name, c := range map[string]struct {
		bytesASecond, seconds int
		want                  error
		after                 time.Duration
	}{
		"a poor line":        {2 << 10, 300, nil, 5 * time.Minute},
		"one that is poorer": {1000, 300, os.ErrDeadlineExceeded, 38 * time.Second},
		"one that stalls":    {1 << 20, 1, os.ErrDeadlineExceeded, 60500 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // its clock is simulated
				client, server := net.Pipe()
				began := time.Now()
				go func() {
					for range c.seconds {
						time.Sleep(time.Second / 2) // deadlines fall on whole seconds, and a tie could go either way
						_, _ = client.Write(make([]byte, c.bytesASecond))
						time.Sleep(time.Second / 2)
					}
					if c.want == nil {
						_ = client.Close()
					}
				}()
				_, err := io.Copy(io.Discard, &pacedReader{from: server, control: http.NewResponseController(pipeDeadlines{Conn: server}), start: began})
				if took := time.Since(began); !errors.Is(err, c.want) || took != c.after {
					t.Errorf("%v after %s, want %v after %s", err, took, c.want, c.after)
				}
				_ = server.Close()
				time.Sleep(time.Hour) // for the sender to end
			})
		})
	}
}
