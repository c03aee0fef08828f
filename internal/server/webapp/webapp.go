// Package webapp serves the mentors' app. Its source is in clients/app; the bundle is
// committed, so that building the server needs no Node.js.
package webapp

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

// Path is where the app is served. Handler answers it and everything below it.
const Path = "/app"

// The page holds a token, so it runs no script but its own and talks to no other host.
const contentSecurityPolicy = "default-src 'self'; img-src 'self' blob:; object-src 'none'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

//go:embed bundle
var bundle embed.FS

// The host's own table may lack or misname these, and a browser refuses a script of the wrong type.
var contentTypes = map[string]string{
	".css":         "text/css; charset=utf-8",
	".html":        "text/html; charset=utf-8",
	".js":          "text/javascript; charset=utf-8",
	".png":         "image/png",
	".svg":         "image/svg+xml",
	".webmanifest": "application/manifest+json",
}

type file struct {
	contentType    string
	etag           string
	plain, gzipped []byte
}

// files is filled at the first request, so that other commands start no slower for it.
var files = sync.OnceValue(func() map[string]file {
	all := map[string]file{}
	entries, _ := bundle.ReadDir("bundle") // embedded files, and writes to memory, cannot fail
	for _, entry := range entries {
		plain, _ := bundle.ReadFile("bundle/" + entry.Name())
		var gzipped bytes.Buffer
		packer := gzip.NewWriter(&gzipped)
		_, _ = packer.Write(plain)
		_ = packer.Close()
		all[Path+"/"+strings.TrimSuffix(entry.Name(), "index.html")] = file{
			contentType: contentTypes[path.Ext(entry.Name())],
			etag:        fmt.Sprintf(`W/"%.12x"`, sha256.Sum256(plain)),
			plain:       plain,
			gzipped:     gzipped.Bytes(),
		}
	}
	return all
})

// Handler serves the app's files.
func Handler() http.Handler { return http.HandlerFunc(serve) }

func serve(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	if r.URL.Path == Path {
		// Relative, so that it also holds behind a proxy that adds a path.
		header.Set("Location", "app/")
		w.WriteHeader(http.StatusMovedPermanently)
		return
	}
	f, ok := files()[r.URL.Path]
	if !ok {
		http.NotFound(w, r)
		return
	}
	header.Set("Content-Type", f.contentType)
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	// The service worker keeps the app on the phone; the browser's cache would only delay a new version.
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", f.etag)
	header.Set("Vary", "Accept-Encoding")
	body := f.plain
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Encoding", "gzip")
		body = f.gzipped
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
}
