package server_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/server"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestTheRootLeadsToTheAppAndTheConsole(t *testing.T) {
	visitor := Shared(t).Anonymous()
	for language, label := range map[string]string{"en": "Open the app", "nb": "Åpne appen"} {
		page := string(visitor.Sending("Accept-Language", language).Get("/").OK().Body)
		links := regexp.MustCompile(`href="(.*?)"`).FindAllStringSubmatch(page, -1)
		if !strings.Contains(page, label) || len(links) != 2 {
			t.Fatalf("the page is %s", page)
		}
		for _, link := range links {
			visitor.Get(link[1]).OK()
		}
	}
}

func TestTheOperatorsAppLinkFilesAreServedAsJSON(t *testing.T) {
	read := func(content string) (file server.AppLinkFile, err error) {
		path := filepath.Join(t.TempDir(), "links.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		err = file.Set(path)
		return file, err
	}
	const android, apple = `[{"relation": []}]`, `{"applinks": {}}`
	configured := Shared(t).Another(func(options *server.Options) {
		options.AndroidAssetLinks, _ = read(android)
		options.AppleAppSiteAssociation, _ = read(apple)
	})
	for path, want := range map[string]string{"/.well-known/assetlinks.json": android, "/.well-known/apple-app-site-association": apple} {
		Shared(t).Anonymous().Get(path).Is(http.StatusNotFound)
		if reply := configured.Anonymous().Get(path).OK(); string(reply.Body) != want || reply.Header.Get("Content-Type") != "application/json" {
			t.Errorf("%s is %s, with %v", path, reply.Body, reply.Header)
		}
	}
	for content, want := range map[string]string{`{"applinks":`: "not JSON", strings.Repeat(" ", 128<<10) + apple: "128 KiB"} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v; want it to mention %q", err, want)
		}
	}
}
