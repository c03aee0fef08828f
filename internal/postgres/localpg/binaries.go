package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"time"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	oldestMajor     = 15
	downloadedMajor = 18
	anyMajor        = 0
	downloadTimeout = 8 * time.Minute
	systemCacheDir  = "/var/cache/utlegg"
)

var pinnedVersions = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15, 16: embeddedpostgres.V16, 17: embeddedpostgres.V17, 18: embeddedpostgres.V18,
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// binaries says where PostgreSQL's programs may come from.
type binaries struct {
	// installed lists the postgres programs on this machine, the preferred first.
	installed []string
	download  embeddedpostgres.DownloadProvider
}

func systemBinaries() binaries {
	var b binaries
	if program, err := exec.LookPath("postgres"); err == nil {
		b.installed = append(b.installed, program)
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin/postgres",
		"/usr/pgsql-*/bin/postgres",
		"/opt/homebrew/opt/postgresql*/bin/postgres",
		"/usr/local/opt/postgresql*/bin/postgres",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin/postgres",
	} {
		programs, _ := filepath.Glob(pattern) // Only a malformed pattern fails.
		b.installed = append(b.installed, programs...)
	}
	b.download.Client = &http.Client{Timeout: downloadTimeout}
	if isRoot() {
		b.download.CacheDir = systemCacheDir
	} else if cache := os.Getenv("CACHE_DIRECTORY"); cache != "" { // Set by systemd.
		b.download.CacheDir = cache
	}
	return b
}

// find returns the folder of the programs of that major version, downloading them if need be.
func (b binaries) find(ctx context.Context, runAs account, major int, logger *slog.Logger) (string, error) {
	if dir := b.findInstalled(ctx, runAs, major); dir != "" {
		return dir, nil
	}
	if err := ctx.Err(); err != nil {
		return "", err
	}
	wanted, debian, homebrew := "15 or later", "postgresql", "postgresql@"+strconv.Itoa(downloadedMajor)
	if major == anyMajor {
		major = downloadedMajor
	} else {
		wanted = fmt.Sprintf("%d, which wrote this data,", major)
		debian, homebrew = fmt.Sprintf("postgresql-%d", major), fmt.Sprintf("postgresql@%d", major)
	}
	logger.Info("PostgreSQL is not installed; using a downloaded copy, which is fetched once", "version", major)
	dir, err := b.fetch(ctx, major)
	if err == nil {
		_, err = majorOf(ctx, runAs, dir)
	}
	if err != nil {
		return "", fmt.Errorf("PostgreSQL %s is not installed: run `apt install %s` or `brew install %s`, "+
			"or pass --database-url (the download failed: %w)", wanted, debian, homebrew, err)
	}
	return dir, nil
}

// findInstalled picks the given major version, or for new data the newest.
func (b binaries) findInstalled(ctx context.Context, runAs account, major int) string {
	best, bestMajor := "", oldestMajor-1
	for _, program := range b.installed {
		program, err := filepath.EvalSymlinks(program)
		if err != nil {
			continue
		}
		dir := filepath.Dir(program)
		found, err := majorOf(ctx, runAs, dir)
		if err == nil && found > bestMajor && (major == anyMajor || found == major) {
			best, bestMajor = dir, found
		}
	}
	return best
}

// majorOf asks as the account, which also shows that the account can run the programs.
func majorOf(ctx context.Context, runAs account, dir string) (int, error) {
	if _, err := os.Stat(filepath.Join(dir, "initdb")); err != nil {
		return 0, err
	}
	output, err := runAs.command(ctx, filepath.Join(dir, "postgres"), "--version").Output()
	if err != nil {
		return 0, fmt.Errorf("run postgres in %s: %w", dir, err)
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("postgres in %s reports no version", dir)
	}
	return strconv.Atoi(string(match[1]))
}

func (b binaries) fetch(ctx context.Context, major int) (string, error) {
	version, pinned := pinnedVersions[major]
	if !pinned {
		return "", errors.New("this utlegg knows no download of that version")
	}
	installation, err := b.download.Acquire(ctx,
		embeddedpostgres.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return "", err
	}
	// The lease guards only against pruning, which utlegg never does, and PostgreSQL may outlive this process.
	err = installation.Release()
	if isRoot() {
		// The provider keeps its cache private, but another account must run these programs.
		entry := filepath.Dir(installation.Dir)
		err = errors.Join(err, os.Chmod(entry, 0o755), os.Chmod(filepath.Dir(entry), 0o755))
	}
	return filepath.Join(installation.Dir, "bin"), err
}
