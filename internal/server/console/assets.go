package console

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"sync"

	"github.com/klauspost/compress/gzhttp"
)

// bundle/ is built from clients/console and committed, so that building the server needs no Node.js.
//
//go:embed styles/*.css bundle icon.svg
var assetFiles embed.FS

// assetPolicy applies to the workers that decode receipts. They may compile WebAssembly, which pages may not.
const assetPolicy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self'; frame-ancestors 'none'"

// assetTypes does not depend on the system's list of media types, which varies.
var assetTypes = map[string]string{
	".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".mjs": "text/javascript; charset=utf-8",
	".svg": "image/svg+xml", ".txt": "text/plain; charset=utf-8", ".wasm": "application/wasm",
}

// stylesheet is the files of styles/, in the order of their names.
var stylesheet = sync.OnceValue(func() []byte {
	var joined bytes.Buffer
	copyAssets(&joined, "styles/*.css")
	return joined.Bytes()
})

// assetVersion is part of each asset's URL, so a browser may cache the asset forever.
var assetVersion = sync.OnceValue(func() string {
	hash := sha256.New()
	copyAssets(hash, "styles/*.css", "bundle/*", "icon.svg")
	return fmt.Sprintf("%.6x", hash.Sum(nil))
})

func copyAssets(to io.Writer, patterns ...string) {
	for _, pattern := range patterns {
		names, _ := fs.Glob(assetFiles, pattern) // the patterns are constant
		for _, name := range names {
			data, _ := assetFiles.ReadFile(name) // it is embedded, and was just listed
			_, _ = to.Write(data)                // a buffer and a hash cannot fail
		}
	}
}

// assetURL returns the URL of console.css, icon.svg or a file in bundle/.
func assetURL(name string) string { return link("/assets/", assetVersion(), "/", name) }

func readAsset(name string) ([]byte, error) {
	switch name {
	case "console.css":
		return stylesheet(), nil
	case "icon.svg":
		return assetFiles.ReadFile(name)
	}
	return assetFiles.ReadFile("bundle/" + name)
}

func (s *server) assetRoutes() {
	s.mux.Handle("GET "+Root+"/assets/{version}/{name}", gzhttp.GzipHandler(http.HandlerFunc(serveAsset)))
}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	content, err := readAsset(name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", cmp.Or(assetTypes[path.Ext(name)], "application/octet-stream"))
	w.Header().Set("Content-Security-Policy", assetPolicy)
	// During an upgrade, a page from another version may ask. It gets this version's file, which must not be cached.
	if r.PathValue("version") == assetVersion() {
		w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	}
	_, _ = w.Write(content) // it fails only when the client has gone
}
