package main_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMetricsHaveAListenerOfTheirOwn(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	server := serve(t, database, "--metrics-listen", "127.0.0.1:0")
	url := server.awaitJSON(`"msg":"serving metrics"`).Text("url")
	server.call("", http.MethodGet, "/metrics", nil).Is(http.StatusNotFound)
	response, err := http.Get(url)
	if page := string(replyOf(t, response, err).OK().Body); !strings.Contains(page, `utlegg_http_requests_total{method="other",route="other",status="404"} 1`) {
		t.Errorf("the request was not counted:\n%s", page)
	}
	response, err = http.Get(strings.Replace(url, "/metrics", "/healthz", 1))
	replyOf(t, response, err).Is(http.StatusNotFound)

	taken := strings.TrimPrefix(server.url, "http://")
	finish(t, serveCommand(t, database, "--metrics-listen", taken)).fails("choose another address with --metrics-listen")
	server.stop()
}
