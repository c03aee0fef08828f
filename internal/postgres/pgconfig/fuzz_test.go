package pgconfig_test

import (
	"strings"
	"testing"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
)

// FuzzConnectionString only parses, and never connects. No error may quote the password, and a setting that was asked for
// is never made weaker.
func FuzzConnectionString(f *testing.F) {
	const password = "Hemmelig7"
	f.Add("postgres://utlegg:", "@db.example.org:5432/utlegg?sslmode=verify-full&keepalives=1&channel_binding=prefer")
	f.Add("postgresql://utlegg:", "@[::1]:5432,localhost/utlegg?connect_timeout=5&gssencmode=require")
	f.Add("host=127.0.0.1 hostaddr=127.0.0.1 password='", `' sslcertmode=allow options='-c a=\'b\''`)
	f.Add("sslrootcert=system password=", " sslmode=require")
	f.Setenv("HOME", f.TempDir()) // a string may name a service in a file there
	f.Fuzz(func(t *testing.T, before, after string) {
		text := before + password + after
		config, err := pgconfig.Parse(text)
		asked, askedErr := pq.NewConfig(text)
		switch {
		case err != nil:
			isPassword := askedErr != nil || strings.Contains(asked.Password, password)
			if isPassword && strings.Count(text, password) == 1 && strings.Contains(err.Error(), password) {
				t.Fatalf("the error quotes the password: %v", err)
			}
		case asked.SSLMode != "" && config.SSLMode != asked.SSLMode, asked.Runtime["channel_binding"] == "require":
			t.Fatalf("%q is accepted with sslmode=%s", text, config.SSLMode)
		}
	})
}
