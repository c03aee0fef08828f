package console

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
)

//go:embed styles/*.css
var styleFiles embed.FS

//go:embed icon.svg
var icon []byte

// The stylesheet is the files of styles/ in the order of their names. Its URL contains its hash, so a browser may cache it forever.
var (
	stylesheet     = joinStyles()
	stylesheetPath = fmt.Sprintf("%s/assets/console.css?v=%.6x", Root, sha256.Sum256(stylesheet))
)

func joinStyles() (joined []byte) {
	names, _ := fs.Glob(styleFiles, "styles/*.css") // the pattern is constant
	for _, name := range names {
		data, _ := styleFiles.ReadFile(name) // it is embedded, and was just listed
		joined = append(joined, data...)
	}
	return joined
}

func (s *server) assetRoutes() {
	s.mux.HandleFunc("GET "+Root+"/assets/console.css", asset("text/css; charset=utf-8", "max-age=31536000, immutable", stylesheet))
	s.mux.HandleFunc("GET "+Root+"/assets/icon.svg", asset("image/svg+xml", "max-age=86400", icon))
}

func asset(contentType, caching string, content []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Cache-Control", caching)
		_, _ = w.Write(content) // it fails only when the client has gone
	}
}
