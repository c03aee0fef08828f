package api

import (
	"net/http"

	"github.com/klauspost/compress/gzhttp"
	"github.com/klauspost/compress/gzip"
)

// compress gzips JSON and CSV replies of 1 KiB or more. Pages are left alone: they mix secrets with text that
// others wrote, and the compressed size could give a secret away.
func compress(handler http.Handler) http.Handler {
	wrap, err := gzhttp.NewWrapper(
		gzhttp.ContentTypes([]string{"application/json", "text/csv"}), gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false),
	)
	if err != nil {
		panic(err) // the options are constant
	}
	return wrap(handler)
}
