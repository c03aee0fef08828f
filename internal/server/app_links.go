package server

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
)

// maxAppLinkFileBytes is the most that iOS will fetch.
const maxAppLinkFileBytes = 128 << 10

// An AppLinkFile is the JSON file that tells Android or iOS to open this host's links in a native app.
// It is a pflag.Value that takes the file's path. The zero value answers 404.
type AppLinkFile struct {
	path    string
	content []byte
}

// Set reads the file. It returns an error if the file is not JSON, because phones would silently ignore it.
func (f *AppLinkFile) Set(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxAppLinkFileBytes+1))
	if err != nil {
		return err
	}
	if len(content) > maxAppLinkFileBytes {
		return fmt.Errorf("the file is over the limit of %d KiB", maxAppLinkFileBytes>>10)
	}
	if err := json.Unmarshal(content, new(any)); err != nil {
		return fmt.Errorf("the file is not JSON: %w", err)
	}
	f.path, f.content = path, content
	return nil
}

// Type names the value in help texts.
func (*AppLinkFile) Type() string { return "FILE" }

func (f *AppLinkFile) String() string { return f.path }

func (f *AppLinkFile) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if f.content == nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(f.content) // it fails only when the client has gone
}
