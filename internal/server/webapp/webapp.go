// Package webapp serves the mentors' app. Its source is in clients/app; the bundle is
// committed, so that building the server needs no Node.js.
package webapp

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzhttp"
)

// Path is where the app is served. Handler answers it and everything below it.
const Path = "/app"

// The page has a token, so it runs no script but its own and talks to no other host.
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
	contentType string
	etag        string
	content     []byte
}

// files is filled at the first request, so that other commands start no slower for it.
var files = sync.OnceValue(func() map[string]file {
	all := map[string]file{}
	entries, _ := bundle.ReadDir("bundle") // reading embedded files cannot fail
	for _, entry := range entries {
		content, _ := bundle.ReadFile("bundle/" + entry.Name())
		all[Path+"/"+strings.TrimSuffix(entry.Name(), "index.html")] = file{
			contentType: contentTypes[path.Ext(entry.Name())],
			etag:        fmt.Sprintf(`W/"%.12x"`, sha256.Sum256(content)),
			content:     content,
		}
	}
	return all
})

// Handler serves the app's files, gzipped for a client that accepts it.
func Handler() http.Handler {
	compress, err := gzhttp.NewWrapper(gzhttp.MinSize(1), gzhttp.ContentTypeFilter(gzhttp.CompressAllContentTypeFilter), gzhttp.EnableZstd(false))
	if err != nil {
		panic(err) // the options are constant
	}
	return compress(http.HandlerFunc(serve))
}

func serve(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	if r.URL.Path == Path {
		// Relative, so that it also works behind a proxy that adds a path.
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
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(f.content))
}
