package main_test

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// freezePostgreSQL stops the drill's PostgreSQL with SIGSTOP. Its sockets stay open, and nothing answers on them.
func (d *drill) freezePostgreSQL() (thaw func()) {
	db, err := sql.Open("postgres", d.postgres)
	if err != nil {
		d.t.Fatal(err)
	}
	var list []byte
	var pids []int
	err = db.QueryRow("SELECT json_agg(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid()").Scan(&list)
	_ = db.Close()
	if err != nil || json.Unmarshal(list, &pids) != nil {
		d.t.Fatalf("PostgreSQL's processes are %s: %v", list, err)
	}
	signalAll := func(signal syscall.Signal) {
		for _, pid := range pids {
			_ = syscall.Kill(pid, signal) // it may have ended
		}
	}
	pids = append(pids, postmasterPID(d.t, d.clusterDir))
	signalAll(syscall.SIGSTOP)
	thaw = func() { signalAll(syscall.SIGCONT) }
	d.t.Cleanup(thaw)
	return thaw
}

// A halfSentRequest has been authenticated, and the server waits for its body.
type halfSentRequest struct {
	call    string
	body    []byte
	line    net.Conn
	replies *bufio.Reader
}

func (p *process) sendHead(call, headers string, body []byte) halfSentRequest {
	p.t.Helper()
	line, err := net.Dial("tcp", strings.TrimPrefix(p.url, "http://"))
	if err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { _ = line.Close() })
	fmt.Fprintf(line, "%s HTTP/1.1\r\nHost: utlegg\r\n%s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", call, headers, len(body))
	request := halfSentRequest{call, body, line, bufio.NewReader(line)}
	if status := request.nextStatus(); status != http.StatusContinue {
		p.t.Fatalf("%s got %d before its body", call, status)
	}
	return request
}

// nextStatus returns 0 if no reply comes. The wait is far longer than the server's deadline, so that a slow machine passes.
func (r halfSentRequest) nextStatus() int {
	_ = r.line.SetDeadline(time.Now().Add(time.Minute))
	reply, err := http.ReadResponse(r.replies, nil)
	if err != nil {
		return 0
	}
	return reply.StatusCode
}

func TestFailureOfPostgreSQLThatIsFrozen(t *testing.T) {
	d := newDrill(t)
	server := start(t, d.serveCommand(d.postgres, "--no-jobs", "--request-timeout", "8s")).listening()
	admin := createOrganization(t, "--database-url", d.postgres).Text("token")
	asAdmin := "Authorization: Bearer " + admin
	digest, receipt := Receipt(strings.Repeat("x", 200_000))
	payment := fmt.Appendf(nil, `{"expense_ids": [%q], "reference": "June"}`, uuid.NewString())
	requests := []halfSentRequest{
		server.sendHead("POST /v1/payments", asAdmin, payment),
		server.sendHead("POST /v1/payments", asAdmin+"\r\nIdempotency-Key: june", payment),
		server.sendHead("PUT /v1/receipts/"+digest, asAdmin, receipt),
		server.sendHead("POST /v1/sync", asAdmin, fmt.Appendf(nil, `{"device_id": %q}`, uuid.NewString())),
		server.sendHead("POST /console/sign-in/link", "Content-Type: application/x-www-form-urlencoded", []byte("code=utl_x")),
	}
	for i := range 5 { // enough to be committed as a group
		mentor := server.call(admin, http.MethodPost, "/v1/users", Object{"email": fmt.Sprint(i, "@example.org"), "name": "Kari", "role": "peer_mentor"})
		token := server.call(admin, http.MethodPost, "/v1/users/"+mentor.Text("id")+"/tokens", nil).Text("token")
		requests = append(requests, server.sendHead("POST /v1/sync", "Authorization: Bearer "+token, fmt.Appendf(nil, `{"device_id": %q, "changes": [42]}`, uuid.NewString())))
	}

	thaw := d.freezePostgreSQL()
	for _, request := range requests {
		_, _ = request.line.Write(request.body) // a failure shows as a missing reply
	}
	began := time.Now()
	for _, request := range requests {
		if status := request.nextStatus(); status != http.StatusServiceUnavailable {
			t.Errorf("%s got %d", request.call, status)
		}
	}
	t.Logf("with a timeout of 8 s, every request had its answer after %.1f s", time.Since(began).Seconds())
	thaw()
	server.call(admin, http.MethodGet, "/v1/me", nil).OK()
}
