// Package certificate provides the server's TLS certificate: from files, or from an authority such as Let's Encrypt.
package certificate

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"
)

const maxFileBytes = 1 << 20

// Files serves the certificate in a pair of PEM files. It reads them at each handshake, so a renewal needs no restart.
type Files struct {
	certPath, keyPath string
	logger            *slog.Logger

	mu              sync.Mutex
	certPEM, keyPEM []byte
	current         *tls.Certificate
	loggedProblem   string
}

// OpenFiles returns an error if the files cannot be read, do not belong together, or are not valid now.
func OpenFiles(certPath, keyPath string, logger *slog.Logger) (*Files, error) {
	f := &Files{certPath: certPath, keyPath: keyPath, logger: logger}
	if err := f.reload(); err != nil {
		return nil, err
	}
	return f, nil
}

// TLSConfig returns the configuration for a server.
func (f *Files) TLSConfig() *tls.Config {
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return f.certificate(), nil }}
}

// Expiry returns when the certificate that is served expires.
func (f *Files) Expiry() time.Time { return f.certificate().Leaf.NotAfter }

// certificate returns the last good certificate. The two files are replaced one at a time, so a bad pair may soon be a good one.
func (f *Files) certificate() *tls.Certificate {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch err := f.reload(); {
	case err == nil:
		f.loggedProblem = ""
	case err.Error() != f.loggedProblem:
		f.loggedProblem = err.Error()
		f.logger.Warn("the certificate files cannot be used, so the earlier certificate is still served", "error", err)
	}
	return f.current
}

func (f *Files) reload() error {
	certPEM, err := readFile(f.certPath)
	if err != nil {
		return fmt.Errorf("--tls-cert: %w", err)
	}
	keyPEM, err := readFile(f.keyPath)
	if err != nil {
		return fmt.Errorf("--tls-key: %w", err)
	}
	if f.current != nil && bytes.Equal(certPEM, f.certPEM) && bytes.Equal(keyPEM, f.keyPEM) {
		return nil
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return fmt.Errorf("--tls-cert %s and --tls-key %s must be a PEM certificate chain and its unencrypted key: %w", f.certPath, f.keyPath, err)
	}
	if now := time.Now(); now.Before(pair.Leaf.NotBefore) || now.After(pair.Leaf.NotAfter) {
		return fmt.Errorf("--tls-cert: %s is valid only from %s to %s; renew it, or correct this machine's clock",
			f.certPath, pair.Leaf.NotBefore.Format(time.RFC3339), pair.Leaf.NotAfter.Format(time.RFC3339))
	}
	f.certPEM, f.keyPEM, f.current = certPEM, keyPEM, &pair
	f.logger.Info("loaded the certificate", "expires_at", pair.Leaf.NotAfter)
	return nil
}

func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return nil, fmt.Errorf("%s is not a plain file of at most 1 MiB", path)
	}
	return os.ReadFile(path)
}
