package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	_ "github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

const startTimeout = time.Minute

// An installation is a new database with one organization, and a server process on it.
type installation struct {
	db             *sql.DB
	url            string
	organizationID string
	admin          *device

	directory, databaseURL string
	server                 *exec.Cmd
	mentors                int
	runsJobs               bool // from the next restart
}

func withInstallation(ctx context.Context, fn func(*installation) error) (err error) {
	r := &installation{}
	r.directory, err = os.MkdirTemp("", "utlegg-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(r.directory)
	if err := os.Chmod(r.directory, 0o755); err != nil { // as root, PostgreSQL runs as another account
		return err
	}
	postgres, err := localpg.Open(ctx, localpg.Options{DataDir: filepath.Join(r.directory, "data")})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, postgres.Close()) }()
	r.databaseURL = postgres.URL()
	r.db, err = sql.Open("postgres", r.databaseURL)
	if err != nil {
		return err
	}
	defer r.db.Close()
	r.organizationID, r.admin, err = r.createOrganization(ctx)
	if err != nil {
		return err
	}
	defer r.stop()
	if err := r.restart(ctx); err != nil {
		return err
	}
	return fn(r)
}

func (r *installation) createOrganization(ctx context.Context) (id string, admin *device, err error) {
	command := exec.CommandContext(ctx, *binary, "org", "create", "--json",
		"--database-url", r.databaseURL, "--name", "Fjordvik likepersoner", "--admin-email", "admin@example.org")
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return "", nil, err
	}
	var created struct {
		OrganizationID string `json:"organization_id"`
		Token          string `json:"token"`
	}
	err = json.Unmarshal(output, &created)
	return created.OrganizationID, &device{installation: r, token: created.Token}, err
}

// restart gives the installation a new server process, so that its peak memory comes from this measurement alone.
func (r *installation) restart(ctx context.Context) error {
	r.stop()
	address, err := freeAddress(ctx)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(r.directory, "server.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	server := exec.CommandContext(ctx, *binary, "serve", "--database-url", r.databaseURL, "--listen", address.String(), "--rate-limit", "0", "--no-jobs="+strconv.FormatBool(!r.runsJobs))
	server.Stderr = log
	if err := server.Start(); err != nil {
		return err
	}
	r.server, r.url = server, "http://"+address.String()
	return waitForStart(ctx, func() error { return r.admin.call(ctx, "GET", "/v1/me", nil, nil) })
}

func freeAddress(ctx context.Context) (*net.TCPAddr, error) {
	probe, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return probe.Addr().(*net.TCPAddr), probe.Close()
}

// waitForStart repeats a request until a server that is starting answers it.
func waitForStart(ctx context.Context, request func() error) error {
	for start := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		if err := request(); err == nil || ctx.Err() != nil || time.Since(start) > startTimeout {
			return err
		}
	}
}

func (r *installation) stop() {
	if r.server != nil {
		_ = r.server.Process.Signal(syscall.SIGTERM) // it may have gone with the context
		_ = r.server.Wait()
		r.server = nil
	}
}

// peakMegabytes is the most memory that the server process has had resident.
func (r *installation) peakMegabytes() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.server.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(peak, &kibibytes)
	return kibibytes * 1024 / 1e6, err
}

// vacuum does now what PostgreSQL would do by itself in the middle of a measurement.
func (r *installation) vacuum(ctx context.Context) error {
	if _, err := r.db.ExecContext(ctx, "VACUUM ANALYZE"); err != nil {
		return err
	}
	_, err := r.db.ExecContext(ctx, "CHECKPOINT")
	return err
}

// newMentors returns each new mentor's device.
func (r *installation) newMentors(ctx context.Context, count int) ([]*device, error) {
	return r.addMentors(ctx, slices.Repeat([]*device{r.admin}, count))
}

// newMentorsInOwnOrganizations is like newMentors, but creates an organization for each.
func (r *installation) newMentorsInOwnOrganizations(ctx context.Context, count int) ([]*device, error) {
	admins := make([]*device, count)
	for i := range admins {
		_, admin, err := r.createOrganization(ctx)
		if err != nil {
			return nil, err
		}
		admins[i] = admin
	}
	return r.addMentors(ctx, admins)
}

// addMentors has each admin add one mentor.
func (r *installation) addMentors(ctx context.Context, admins []*device) ([]*device, error) {
	devices := make([]*device, len(admins))
	for i, admin := range admins {
		r.mentors++
		var user struct{ ID string }
		var issued struct{ Token string }
		person := object{"email": fmt.Sprintf("mentor%d@example.org", r.mentors), "name": fmt.Sprintf("Likeperson %d", r.mentors), "role": "peer_mentor"}
		if err := admin.call(ctx, "POST", "/v1/users", person, &user); err != nil {
			return nil, err
		}
		if err := admin.call(ctx, "POST", "/v1/users/"+user.ID+"/tokens", nil, &issued); err != nil {
			return nil, err
		}
		devices[i] = (&device{installation: r, userID: user.ID, token: issued.Token}).another()
	}
	return devices, nil
}
