package s3test

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

const memoryBucket = "receipts"

// A memoryServer is the part of S3 that Utlegg uses, with one bucket. It checks the access key, but not the signature.
type memoryServer struct {
	mutex   sync.Mutex
	objects map[string][]byte
}

func (m *memoryServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	bucket, key, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	m.mutex.Lock()
	defer m.mutex.Unlock()
	content, exists := m.objects[key]
	switch {
	case err != nil:
		refuse(w, http.StatusBadRequest, "IncompleteBody")
	case !strings.Contains(r.Header.Get("Authorization"), "Credential="+AccessKey+"/"):
		refuse(w, http.StatusForbidden, "InvalidAccessKeyId")
	case bucket != memoryBucket:
		refuse(w, http.StatusNotFound, "NoSuchBucket")
	case key == "":
		m.list(w, r.URL.Query().Get("prefix"))
	case r.Method == http.MethodPut:
		m.objects[key] = body
	case r.Method == http.MethodDelete:
		delete(m.objects, key)
		w.WriteHeader(http.StatusNoContent)
	case !exists:
		refuse(w, http.StatusNotFound, "NoSuchKey")
	default:
		http.ServeContent(w, r, "", time.Now(), bytes.NewReader(content))
	}
}

func (m *memoryServer) list(w io.Writer, prefix string) {
	fmt.Fprint(w, "<ListBucketResult>")
	for _, key := range slices.Sorted(maps.Keys(m.objects)) {
		if strings.HasPrefix(key, prefix) {
			fmt.Fprintf(w, "<Contents><Key>%s</Key></Contents>", html.EscapeString(key))
		}
	}
	fmt.Fprint(w, "</ListBucketResult>")
}

func refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
}
