package s3bucket_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/s3bucket"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

func TestABucketsURLIsReadOrRefusedWithoutQuotingIt(t *testing.T) {
	for url, want := range map[string]string{
		"https://S3.example.org/utlegg/":                      "https://s3.example.org/utlegg",
		"https://s3.example.org/utlegg/a/b?region=eu-north-1": "https://s3.example.org/utlegg/a/b",
		"http://127.0.0.1:8333/utlegg":                        "http://127.0.0.1:8333/utlegg",
		"http://s3.example.org/utlegg?allow_http=true":        "http://s3.example.org/utlegg",
	} {
		if bucket, err := s3bucket.Open(url, "key", "secret"); err != nil || bucket.Location() != want {
			t.Errorf("%s: %v, want the location %s", url, err, want)
		}
	}
	for url, want := range map[string]string{
		"https://key:hemmelig@s3.example.org/utlegg":    "no credentials",
		"https://key:hemmelig/x@s3.example.org/utlegg":  "no credentials",
		"https://s3.example.org/utlegg?secret=hemmelig": "only options",
		"s3://hemmelig":                             "must look like",
		"https://s3.example.org":                    "name of a bucket",
		"https://s3.example.org/utlegg/../hemmelig": "folders",
		"http://s3.example.org/utlegg":              "unencrypted",
	} {
		if _, err := s3bucket.Open(url, "key", "secret"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("%s: %v, want %q", url, err, want)
		}
	}
	if _, err := s3bucket.Open("https://s3.example.org/utlegg", "key", ""); err == nil || !strings.Contains(err.Error(), s3bucket.SecretKeyVariable) {
		t.Errorf("with no secret key: %v", err)
	}
}

func TestOnlyAWorkingBucketCanSayThatAnObjectIsGone(t *testing.T) {
	t.Parallel()
	server := s3test.New(t)
	bucket, part := server.Open(), make([]byte, 3)
	if err := bucket.Put(t.Context(), "a/b", []byte("kvittering")); err != nil {
		t.Fatal(err)
	}
	if err := bucket.ReadAt(t.Context(), "a/b", 10, part, 7); err != nil || string(part) != "ing" {
		t.Errorf("read %q: %v", part, err)
	}
	for what, err := range map[string]error{
		"another key":      bucket.ReadAt(t.Context(), "a/c", 10, part, 0),
		"another size":     bucket.ReadAt(t.Context(), "a/b", 11, part, 0),
		"a part beyond it": bucket.ReadAt(t.Context(), "a/b", 100, part, 50),
	} {
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", what, err)
		}
	}
	if err := bucket.Delete(t.Context(), "a/c"); err != nil {
		t.Errorf("delete what is not there: %v", err)
	}

	server.Intercept(func(w http.ResponseWriter, r *http.Request, _ func()) { http.NotFound(w, r) })
	if err := bucket.ReadAt(t.Context(), "a/b", 10, part, 0); err == nil || errors.Is(err, fs.ErrNotExist) {
		t.Errorf("read through a proxy that finds nothing: %v", err)
	}
	if bucket.Delete(t.Context(), "a/b") == nil {
		t.Error("a deletion that did not arrive counts as done")
	}
}

func TestABucketsErrorsGiveAdviceAndNoCredentials(t *testing.T) {
	t.Parallel()
	server := s3test.New(t)
	wrongKey, err := s3bucket.Open(server.URL, "hemmelig", s3test.SecretKey)
	if err != nil {
		t.Fatal(err)
	}
	if err := wrongKey.Put(t.Context(), "a", []byte("a")); err == nil || !strings.Contains(err.Error(), s3bucket.AccessKeyVariable) {
		t.Errorf("with a wrong key: %v", err)
	}
	server.Intercept(func(w http.ResponseWriter, r *http.Request, _ func()) {
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprint(w, "Bad header: ", r.Header.Get("Authorization"))
	})
	if err := wrongKey.Put(t.Context(), "a", []byte("a")); err == nil || strings.Contains(err.Error(), "hemmelig") {
		t.Errorf("from a server that quotes the request: %v", err)
	}
}
