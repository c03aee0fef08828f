package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/google/uuid"
)

// couchSettings make one shard and one copy, which is the fastest on one machine. CouchDB always uses fsync.
// Only creating a database needs the admin's password, so a push spends no time on authentication.
const couchSettings = `
[couchdb]
database_dir = %[1]s
view_index_dir = %[1]s
single_node = true
default_security = everyone
[cluster]
q = 1
n = 1
[smoosh]
state_dir = %[1]s
[chttpd]
bind_address = %[2]s
port = %[3]d
[log]
level = critical
[admins]
admin = %[4]s
`

// couchErlangArguments are CouchDB's usual ones, but name no node, so that Erlang opens no port of its own.
const couchErlangArguments = "+SDio 16 +Bd -noinput -kernel error_logger silent -sasl sasl_error_logger false\n"

// pushToCouchDB stores the same claims as documents, in one database for each device. CouchDB checks and decides nothing.
func pushToCouchDB(ctx context.Context, batch int) (round pushRound, err error) {
	err = withCouchDB(ctx, func(base, adminBase string) error {
		admin, devices := new(device), make([]*device, devicesAtOnce)
		for i := range devices {
			devices[i] = &device{id: fmt.Sprintf("device%d", i)}
			if err := admin.callURL(ctx, "PUT", adminBase+"/"+devices[i].id, nil, nil); err != nil {
				return err
			}
		}
		round, err = timePushes(ctx, devices, batch, func(ctx context.Context, d *device, count int) error {
			return d.storeDocuments(ctx, base+"/"+d.id, count)
		})
		if err != nil {
			return err
		}
		for _, d := range devices {
			var database struct{ Sizes struct{ File float64 } }
			if err := admin.callURL(ctx, "GET", adminBase+"/"+d.id, nil, &database); err != nil {
				return err
			}
			round.diskBytes += database.Sizes.File
		}
		return nil
	})
	return round, err
}

// storeDocuments sends new claims to a CouchDB database, and fails unless each was stored.
func (d *device) storeDocuments(ctx context.Context, databaseURL string, count int) error {
	documents := make([]object, count)
	for i := range documents {
		documents[i] = d.nextClaim(allRoutineKm)
		documents[i]["_id"] = uuid.NewString()
	}
	var results []struct{ Error string }
	if err := d.callURL(ctx, "POST", databaseURL+"/_bulk_docs", object{"docs": documents}, &results); err != nil {
		return err
	}
	for _, result := range results {
		if result.Error != "" {
			return fmt.Errorf("a document was not stored: %s", result.Error)
		}
	}
	if len(results) != count {
		return fmt.Errorf("%d results for %d documents", len(results), count)
	}
	return nil
}

// withCouchDB runs an empty CouchDB on loopback. It passes on its URL, without and with the admin's password.
func withCouchDB(ctx context.Context, fn func(base, adminBase string) error) error {
	directory, err := os.MkdirTemp("", "utlegg-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(directory)
	address, err := freeAddress(ctx)
	if err != nil {
		return err
	}
	password, settings, arguments := rand.Text(), filepath.Join(directory, "local.ini"), filepath.Join(directory, "vm.args")
	err = errors.Join(
		os.WriteFile(settings, fmt.Appendf(nil, couchSettings, directory, address.IP, address.Port, password), 0o600),
		os.WriteFile(arguments, []byte(couchErlangArguments), 0o600),
	)
	if err != nil {
		return err
	}
	// The program runs in its own folder, where it finds the first file.
	server := exec.CommandContext(ctx, *couchDB, "-couch_ini", "etc/default.ini", settings)
	server.Env, server.Stderr = append(os.Environ(), "COUCHDB_ARGS_FILE="+arguments), os.Stderr
	if err := server.Start(); err != nil {
		return err
	}
	defer func() {
		_ = server.Process.Kill() // its data is not kept
		_ = server.Wait()
	}()
	base := url.URL{Scheme: "http", Host: address.String()}
	adminBase := base
	adminBase.User = url.UserPassword("admin", password)
	// CouchDB creates this database as it starts.
	err = waitForStart(ctx, func() error { return new(device).callURL(ctx, "GET", adminBase.String()+"/_replicator", nil, nil) })
	if err != nil {
		return err
	}
	return fn(base.String(), adminBase.String())
}
