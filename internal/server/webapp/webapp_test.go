package webapp_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/server/webapp"
)

func get(t *testing.T, path string, header http.Header) (*http.Response, []byte) {
	t.Helper()
	server := httptest.NewServer(webapp.Handler())
	defer server.Close()
	request, err := http.NewRequest(http.MethodGet, server.URL+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header = header
	response, err := server.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response, body
}

func TestEveryFileIsServedWholeWithItsType(t *testing.T) {
	entries, err := os.ReadDir("bundle")
	if err != nil || len(entries) == 0 {
		t.Fatalf("the bundle has %d files: %v", len(entries), err)
	}
	for _, entry := range entries {
		want, _ := os.ReadFile("bundle/" + entry.Name())
		path := "/app/" + strings.TrimSuffix(entry.Name(), "index.html")

		packed, body := get(t, path, http.Header{})
		if !bytes.Equal(body, want) || !packed.Uncompressed || packed.Header.Get("Content-Type") == "" {
			t.Errorf("%s: %d of %d bytes, gzipped %t, headers %v", path, len(body), len(want), packed.Uncompressed, packed.Header)
		}
		if _, body := get(t, path, http.Header{"Accept-Encoding": {"identity"}}); !bytes.Equal(body, want) {
			t.Errorf("%s without gzip: %d of %d bytes", path, len(body), len(want))
		}
		again, _ := get(t, path, http.Header{"If-None-Match": {packed.Header.Get("ETag")}})
		if again.StatusCode != http.StatusNotModified {
			t.Errorf("%s with its ETag: status %d", path, again.StatusCode)
		}
	}
}

func TestTheBareAddressLeadsToThePage(t *testing.T) {
	response, _ := get(t, "/app", http.Header{})
	if response.StatusCode != http.StatusOK || response.Request.URL.Path != "/app/" {
		t.Errorf("status %d at %s", response.StatusCode, response.Request.URL)
	}
	if policy := response.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'self'") {
		t.Errorf("the page's policy is %q", policy)
	}
}

func TestAnUnknownFileIsNotFound(t *testing.T) {
	if response, _ := get(t, "/app/missing.js", http.Header{}); response.StatusCode != http.StatusNotFound {
		t.Errorf("status %d", response.StatusCode)
	}
}
