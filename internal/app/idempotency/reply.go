package idempotency

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
)

// ReplayedHeader is "true" on a reply that was stored for an earlier request.
const ReplayedHeader = "Idempotent-Replayed"

// A Reply is an http.ResponseWriter that keeps what is written to it.
type Reply struct {
	head head
	body []byte
}

type head struct {
	Status int         `json:"status"`
	Header http.Header `json:"header"`
}

// Header returns the reply's own headers.
func (r *Reply) Header() http.Header { return r.head.Header }

// WriteHeader sets the status.
func (r *Reply) WriteHeader(status int) { r.head.Status = status }

// Status returns the status that was set, or 200.
func (r *Reply) Status() int { return cmp.Or(r.head.Status, http.StatusOK) }

// Write adds to the body.
func (r *Reply) Write(data []byte) (int, error) {
	r.body = append(r.body, data...)
	return len(data), nil
}

// Send writes the reply to the client. Headers that w already has stay, unless the reply sets them too.
func (r *Reply) Send(w http.ResponseWriter) {
	for name, values := range r.head.Header {
		w.Header()[name] = values
	}
	w.WriteHeader(r.Status())
	_, _ = w.Write(r.body) // it fails only when the client has gone
}

// encode returns the head as one line of JSON, and then the body.
func (r *Reply) encode() []byte {
	line, _ := json.Marshal(r.head) // encoding a number and strings cannot fail
	return append(append(line, '\n'), r.body...)
}

func decodeReplay(stored []byte) (*Reply, error) {
	line, body, _ := bytes.Cut(stored, []byte{'\n'})
	reply := &Reply{body: body}
	if err := json.Unmarshal(line, &reply.head); err != nil {
		return nil, err
	}
	reply.Header().Set(ReplayedHeader, "true")
	reply.Header().Del("Content-Length") // a redacted secret changes it
	return reply, nil
}
