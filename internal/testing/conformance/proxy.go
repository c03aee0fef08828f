package conformance

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
)

const maxRequestBytes = 32 << 20

// A proxy stands between the client and the server, and can fail in the ways that real networks do.
type proxy struct {
	listening *httptest.Server
	forward   *httputil.ReverseProxy

	mutex sync.Mutex
	fault fault
	// sent has every change that the client has tried to send, in order.
	sent []object
}

// An exchange is one request at the proxy.
type exchange struct {
	w       http.ResponseWriter
	r       *http.Request
	forward http.Handler
	// body is unpacked, and changes is set for a push.
	body    []byte
	changes []object
}

// A fault handles a request in place of the proxy.
type fault func(*exchange)

func newProxy(serverURL string) *proxy {
	target, _ := url.Parse(serverURL) // it is the kit's own server
	p := &proxy{forward: httputil.NewSingleHostReverseProxy(target)}
	// Closing any proxy closes the default transport's idle connections, which can fail another scenario's request.
	p.forward.Transport = &http.Transport{DisableKeepAlives: true}
	p.forward.ErrorLog = log.New(io.Discard, "", 0)
	p.listening = httptest.NewServer(p)
	return p
}

func (p *proxy) url() string { return p.listening.URL }

func (p *proxy) close() {
	p.listening.CloseClientConnections()
	p.listening.Close()
}

// inject applies the fault to every later request. nil ends it.
func (p *proxy) inject(f fault) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.fault = f
}

func (p *proxy) sentChanges() []object {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.sent
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	e := &exchange{w: w, r: r, forward: p.forward}
	if err := e.readBody(); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	p.mutex.Lock()
	handle := p.fault
	p.sent = append(p.sent, e.changes...)
	p.mutex.Unlock()
	if handle == nil {
		handle = pass
	}
	handle(e)
}

func (e *exchange) readBody() (err error) {
	body := e.r.Body
	if e.r.Header.Get("Content-Encoding") == "gzip" {
		e.r.Header.Del("Content-Encoding")
		body, err = gzip.NewReader(body)
		if err != nil {
			return err
		}
	}
	e.body, err = io.ReadAll(http.MaxBytesReader(e.w, body, maxRequestBytes))
	var request struct{ Changes []object }
	if e.isSync() && json.Unmarshal(e.body, &request) == nil {
		e.changes = request.Changes
	}
	return err
}

func (e *exchange) isSync() bool { return e.r.URL.Path == "/v1/sync" }

func (e *exchange) isPush() bool { return len(e.changes) > 0 }

// isUpload reports whether the request has a receipt's bytes, for either way to upload.
func (e *exchange) isUpload() bool {
	return len(e.body) > 0 && (strings.HasPrefix(e.r.URL.Path, "/v1/receipts/") || strings.HasPrefix(e.r.URL.Path, "/v1/uploads"))
}

func (e *exchange) sendToServer(w http.ResponseWriter) {
	e.r.Body, e.r.ContentLength, e.r.TransferEncoding = io.NopCloser(bytes.NewReader(e.body)), int64(len(e.body)), nil
	e.forward.ServeHTTP(w, e.r)
}

func pass(e *exchange) { e.sendToServer(e.w) }

func dropRequest(*exchange) { panic(http.ErrAbortHandler) }

func dropReply(e *exchange) {
	e.sendToServer(httptest.NewRecorder())
	panic(http.ErrAbortHandler)
}

// answer replies in the server's place.
func answer(status int, contentType, body string) fault {
	return func(e *exchange) {
		e.w.Header().Set("Content-Type", contentType)
		e.w.WriteHeader(status)
		_, _ = io.WriteString(e.w, body) // the client may have gone
	}
}

func answerWithPage(status int) fault {
	return answer(status, "text/html", "<html><body>Welcome to the hotel's network</body></html>")
}

// when applies a fault to some requests, and passes the others on.
func when(matches func(*exchange) bool, f fault) fault {
	return func(e *exchange) {
		if matches(e) {
			f(e)
		} else {
			pass(e)
		}
	}
}

// onPush lets pulls through, so that a client which pulls first also gets to send its changes.
func onPush(f fault) fault { return when((*exchange).isPush, f) }

// smallPages makes the server send two claims at a time.
func smallPages(e *exchange) {
	var request object
	if e.isSync() && json.Unmarshal(e.body, &request) == nil && request != nil {
		request["limit"] = 2
		e.body, _ = json.Marshal(request) // it came from JSON
	}
	pass(e)
}
