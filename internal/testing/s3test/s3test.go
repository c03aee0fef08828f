// Package s3test gives a test a bucket of its own, behind a proxy on loopback that can make calls fail or wait.
// The objects are in memory, unless BucketVariable names a bucket on a real server, as `make test-s3` does.
package s3test

import (
	"crypto/rand"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"sync/atomic"
	"testing"

	"github.com/utlegg/utlegg/internal/s3bucket"
)

// The server's credentials, and the variable with a real bucket's URL.
const (
	AccessKey      = "test-access-key"
	SecretKey      = "test-secret-key"
	BucketVariable = "UTLEGG_TEST_BUCKET"
)

// A Bucket is one test's receipt store.
type Bucket struct {
	// URL is the value for --receipt-store. Calls to it pass the proxy.
	URL string
	// Direct reaches the same objects without the proxy.
	Direct *s3bucket.Bucket

	t         testing.TB
	intercept atomic.Pointer[Interceptor]
}

// An Interceptor handles a call. It passes the call on to the server by calling pass.
type Interceptor func(w http.ResponseWriter, r *http.Request, pass func())

// New returns an empty bucket.
func New(t testing.TB) *Bucket {
	t.Helper()
	address := os.Getenv(BucketVariable)
	if address == "" {
		inMemory := httptest.NewServer(&memoryServer{objects: map[string][]byte{}})
		t.Cleanup(inMemory.Close)
		address = inMemory.URL + "/" + memoryBucket
	}
	target, err := url.Parse(address + "/" + rand.Text())
	if err != nil {
		t.Fatal(err)
	}
	b := &Bucket{t: t}
	// The header Host stays as it is, because it is signed.
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	forward.Transport = &http.Transport{} // closing any httptest.Server closes the default one's connections
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		(*b.intercept.Load())(w, r, func() { forward.ServeHTTP(w, r) })
	}))
	t.Cleanup(proxy.Close)
	b.Up()
	b.URL, b.Direct = proxy.URL+target.Path, b.open(target.String())
	return b
}

// Open returns a client that calls through the proxy.
func (b *Bucket) Open() *s3bucket.Bucket { return b.open(b.URL) }

func (b *Bucket) open(address string) *s3bucket.Bucket {
	b.t.Helper()
	bucket, err := s3bucket.Open(address, AccessKey, SecretKey)
	if err != nil {
		b.t.Fatal(err)
	}
	return bucket
}

// Environment returns the settings that make a command use the bucket.
func (b *Bucket) Environment() []string {
	return []string{"UTLEGG_RECEIPT_STORE=" + b.URL, s3bucket.AccessKeyVariable + "=" + AccessKey, s3bucket.SecretKeyVariable + "=" + SecretKey}
}

// Intercept sends every later call to a function.
func (b *Bucket) Intercept(handle Interceptor) { b.intercept.Store(&handle) }

// Up lets every call through.
func (b *Bucket) Up() {
	b.Intercept(func(_ http.ResponseWriter, _ *http.Request, pass func()) { pass() })
}

// Down cuts the connection of every call.
func (b *Bucket) Down() {
	b.Intercept(func(http.ResponseWriter, *http.Request, func()) { panic(http.ErrAbortHandler) })
}

// Keys returns the key of each object, in order.
func (b *Bucket) Keys() (keys []string) {
	b.t.Helper()
	err := b.Direct.List(b.t.Context(), func(key string) error {
		keys = append(keys, key)
		return nil
	})
	if err != nil {
		b.t.Fatal(err)
	}
	return keys
}

// WantObjects fails the test unless the bucket has that many.
func (b *Bucket) WantObjects(count int) {
	b.t.Helper()
	if keys := b.Keys(); len(keys) != count {
		b.t.Fatalf("the bucket has %d objects, want %d: %q", len(keys), count, keys)
	}
}
