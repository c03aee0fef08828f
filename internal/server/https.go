package server

import (
	"bytes"
	"context"
	"log"
	"log/slog"
	"net/http"
	"strings"
)

// http2Limits bound what one connection can make the server keep in memory, or wait for.
var http2Limits = &http.HTTP2Config{
	MaxConcurrentStreams: 100,
	MaxReadFrameSize:     64 << 10,
	// One request gets only a part of the buffer, so that an upload that waits does not block a sync on the same connection.
	MaxReceiveBufferPerConnection: 1 << 20,
	MaxReceiveBufferPerStream:     256 << 10,
	// A request's own deadline cannot end a write to a client that has stopped reading the whole connection.
	WriteByteTimeout: readTimeout,
}

// withHSTS tells browsers to use only HTTPS for this host, for a year. Other hosts in the domain are not affected.
func withHSTS(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Strict-Transport-Security", "max-age=31536000")
		next.ServeHTTP(w, r)
	})
}

// RedirectToHTTPS sends a browser on to the same page at the public URL. It refuses other requests,
// because a program that followed the redirect would keep sending its token unencrypted.
func RedirectToHTTPS(publicURL string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead || r.Header.Get("Authorization") != "" {
			http.Error(w, "Bruk / Use "+publicURL, http.StatusBadRequest)
			return
		}
		http.Redirect(w, r, publicURL+"/"+strings.TrimPrefix(r.URL.RequestURI(), "/"), http.StatusMovedPermanently)
	})
}

// errorLog returns the log for net/http's own messages.
func errorLog(logger *slog.Logger) *log.Logger { return log.New(errorLogWriter{logger}, "", 0) }

type errorLogWriter struct{ logger *slog.Logger }

// Write logs failed handshakes and broken HTTP/2 connections only at the debug level, since scanners cause them all day.
func (w errorLogWriter) Write(line []byte) (int, error) {
	level := slog.LevelWarn
	for _, start := range []string{"http: TLS handshake error", "http2: server", "http2: received GOAWAY", "timeout waiting for SETTINGS"} {
		if bytes.HasPrefix(line, []byte(start)) {
			level = slog.LevelDebug
		}
	}
	w.logger.Log(context.Background(), level, string(bytes.TrimSpace(line)))
	return len(line), nil
}
