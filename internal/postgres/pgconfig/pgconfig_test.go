package pgconfig_test

import (
	"bytes"
	"database/sql"
	"io"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"testing"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/migrations"
	"github.com/utlegg/utlegg/storage"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func open(t *testing.T, options storage.Options) error {
	t.Helper()
	store, err := storage.Open(t.Context(), options)
	if err != nil {
		return err
	}
	return store.Close()
}

func TestLibpqOptionsThatDemandNothingAreAccepted(t *testing.T) {
	const options = "&keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=5&gssencmode=disable&channel_binding=prefer&sslcompression=0"
	if err := open(t, storage.Options{URL: pgtest.URL(t) + options}); err != nil {
		t.Error(err)
	}
}

func TestAURLThatCannotBeHonouredSaysWhatToChange(t *testing.T) {
	for url, want := range map[string]string{
		"postgres://u:hemmelig@db/x?sslmode=require&channel_binding=require": "channel_binding=require, which Utlegg cannot honour; remove it and use sslmode=verify-full",
		"host=db password=hemmelig gssencmode=require":                       "gssencmode=require",
		"host=db password=hemmelig require_auth=scram-sha-256":               "require_auth=scram-sha-256",
		"host=db password=hemmelig sslcrl=/etc/crl.pem":                      "revoked certificates",
		"host=db password=hemmelig sslmode=on":                               `wrong value for "sslmode"`,
		"host=db port=hemmelig":                                              `wrong value for "port"`,
		"postgres://u:hemmelig%@db/x":                                        "it should look like",
	} {
		if _, err := pgconfig.Parse(url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestWithNoSSLModeOnlyThisMachineMayLackTLS(t *testing.T) {
	const required pq.SSLMode = "" // lib/pq's default
	for url, want := range map[string]pq.SSLMode{
		"postgres://u@localhost:6432/x":              pq.SSLModePrefer,
		"host=127.0.0.1,::1":                         pq.SSLModePrefer,
		"postgres://u@localhost/x?sslmode=verify-ca": pq.SSLModeVerifyCA,
		"postgres://u@db.example.org/x":              required,
		"host=localhost,db.example.org":              required,
		"host=localhost hostaddr=192.0.2.1":          required,
		"host=localhost sslrootcert=/etc/ca.pem":     required,
	} {
		if config, err := pgconfig.Parse(url); err != nil || config.SSLMode != want {
			t.Errorf("%s: sslmode %q, %v", url, config.SSLMode, err)
		}
	}
}

func TestAServerWithoutTLSIsExplained(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			const requestBytes, noTLS = 8, "N"
			_, _ = io.CopyN(io.Discard, conn, requestBytes)
			_, _ = io.WriteString(conn, noTLS)
			_ = conn.Close()
		}
	}()
	err = open(t, storage.Options{URL: "postgres://u@" + listener.Addr().String() + "/x?sslmode=require"})
	if err == nil || !strings.Contains(err.Error(), "sslmode=disable") {
		t.Error(err)
	}
}

func connect(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestADatabaseThatIsNotUTF8IsRefusedIfNewAndWarnedAboutIfInUse(t *testing.T) {
	address, err := url.Parse(pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	admin := connect(t, address.String())
	address.Path += "_ascii"
	name := pq.QuoteIdentifier(address.Path[1:])
	if _, err := admin.Exec(`CREATE DATABASE ` + name + ` ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0`); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = admin.Exec(`DROP DATABASE ` + name + ` WITH (FORCE)`) })

	var log bytes.Buffer
	options := storage.Options{URL: address.String(), Logger: slog.New(slog.NewTextHandler(&log, nil))}
	for range 2 { // the first attempt must not make it look used
		if err := open(t, options); err == nil || !strings.Contains(err.Error(), "ENCODING 'UTF8'") {
			t.Fatal(err)
		}
	}
	if err := migrations.Apply(t.Context(), connect(t, options.URL)); err != nil {
		t.Fatal(err)
	}
	if err := open(t, options); err != nil || !strings.Contains(log.String(), "encoding=SQL_ASCII") {
		t.Errorf("%v, and the log has: %s", err, &log)
	}
}
