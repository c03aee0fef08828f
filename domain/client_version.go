package domain

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const maxMinimumVersions = 100

// A MinimumVersion is the oldest version of an app that an organization wants its members to use.
type MinimumVersion struct {
	Name    string `json:"name" doc:"The name in the app's Utlegg-Client header, in lower case." example:"fjord-ios"`
	Version string `json:"version" example:"2.4.0"`
}

// A ClientInUse counts the devices that last synced with one version of an app.
type ClientInUse struct {
	Client          string    `json:"client" db:"client" doc:"name/version"`
	Devices         int       `json:"devices" db:"devices"`
	LastSeenAt      time.Time `json:"last_seen_at" db:"last_seen_at"`
	UpgradeRequired bool      `json:"upgrade_required"`
}

var (
	clientName    = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)
	clientVersion = regexp.MustCompile(`^v?(\d{1,12}(?:\.\d{1,12}){0,3})(?:-([0-9A-Za-z.-]{1,40}))?(?:\+[0-9A-Za-z.-]{1,40})?$`)
)

// NewMinimumVersion checks a minimum that is to be added or replaced. It returns an Invalid error
// for a name or version that cannot be read, or if the organization has too many already.
func (c *Catalog) NewMinimumVersion(name, version string) (MinimumVersion, error) {
	minimum := MinimumVersion{Name: strings.ToLower(strings.TrimSpace(name)), Version: strings.TrimSpace(version)}
	var problems Problems
	if !clientName.MatchString(minimum.Name) {
		problems.Add("invalid_client_name", "name")
	} else if c.MinimumVersionOf(minimum.Name) == nil && len(c.MinimumVersions) >= maxMinimumVersions {
		problems.Add("too_many_minimum_versions", "name", strconv.Itoa(maxMinimumVersions))
	}
	if !clientVersion.MatchString(minimum.Version) {
		problems.Add("invalid_client_version", "version")
	}
	return minimum, problems.Err()
}

// MinimumVersionOf returns the minimum for an app's name in any case, or nil.
func (c *Catalog) MinimumVersionOf(name string) *MinimumVersion {
	i := slices.IndexFunc(c.MinimumVersions, func(m MinimumVersion) bool { return strings.EqualFold(m.Name, name) })
	if i < 0 {
		return nil
	}
	return &c.MinimumVersions[i]
}

// RequiredUpgrade takes a client as "name/version", and returns the minimum version if the client is older.
// It returns "" if the client is new enough, has no minimum, or has a version that cannot be read.
func (c *Catalog) RequiredUpgrade(client string) string {
	client, _, _ = strings.Cut(client, " ") // a comment may follow, as in User-Agent
	name, version, _ := strings.Cut(client, "/")
	minimum := c.MinimumVersionOf(name)
	if minimum == nil || !isOlder(version, minimum.Version) {
		return ""
	}
	return minimum.Version
}

// isOlder follows the order of Semantic Versioning, for one to four numbers.
func isOlder(version, than string) bool {
	a, b := clientVersion.FindStringSubmatch(version), clientVersion.FindStringSubmatch(than)
	if a == nil || b == nil {
		return false
	}
	numbers := func(dotted string) []string { return strings.Split(dotted+".0.0.0", ".")[:4] }
	if order := slices.CompareFunc(numbers(a[1]), numbers(b[1]), compareVersionParts); order != 0 {
		return order < 0
	}
	prereleaseA, prereleaseB := a[2], b[2]
	if prereleaseA == "" || prereleaseB == "" {
		return prereleaseA != ""
	}
	return slices.CompareFunc(strings.Split(prereleaseA, "."), strings.Split(prereleaseB, "."), compareVersionParts) < 0
}

// compareVersionParts orders numbers by value, and before words.
func compareVersionParts(a, b string) int {
	numberA, errA := strconv.ParseUint(a, 10, 64)
	numberB, errB := strconv.ParseUint(b, 10, 64)
	switch {
	case errA == nil && errB == nil:
		return cmp.Compare(numberA, numberB)
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	}
	return strings.Compare(a, b)
}
