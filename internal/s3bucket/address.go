package s3bucket

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/utlegg/utlegg/internal/loopback"
)

const (
	exampleURL     = "https://s3.example.org/BUCKET"
	defaultRegion  = "us-east-1" // what servers that have no regions expect
	maxPrefixBytes = 200
)

var (
	plainPrefix = regexp.MustCompile(`^([\w-][\w.-]*/)*$`)
	plainRegion = regexp.MustCompile(`^[\w-]+$`)
)

// An address is a parsed URL. Its prefix is empty or ends with a slash.
type address struct{ scheme, host, bucket, prefix, region string }

func (a address) String() string {
	return strings.TrimSuffix(a.scheme+"://"+a.host+"/"+a.bucket+"/"+a.prefix, "/")
}

// parseAddress quotes nothing from the URL in its errors, since someone may have put a secret in it.
func parseAddress(text string) (address, error) {
	if strings.Contains(text, "@") {
		return address{}, fmt.Errorf("the URL must have no credentials; put them in %s and %s", AccessKeyVariable, SecretKeyVariable)
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return address{}, errors.New("the URL must look like " + exampleURL)
	}
	options, err := url.ParseQuery(parsed.RawQuery)
	region, allowHTTP := options.Get("region"), options.Get("allow_http") == "true"
	options.Del("region")
	options.Del("allow_http")
	a := address{scheme: parsed.Scheme, host: strings.ToLower(parsed.Host), region: cmp.Or(region, s3utils.GetRegionFromURL(*parsed), defaultRegion)}
	a.bucket, a.prefix, _ = strings.Cut(strings.Trim(parsed.Path, "/")+"/", "/")
	switch {
	case err != nil || len(options) > 0 || !plainRegion.MatchString(a.region):
		return address{}, errors.New("the URL's only options are region=NAME and allow_http=true")
	case s3utils.CheckValidBucketName(a.bucket) != nil:
		return address{}, errors.New("the URL's path must start with the name of a bucket, as in " + exampleURL)
	case len(a.prefix) > maxPrefixBytes || !plainPrefix.MatchString(a.prefix):
		return address{}, fmt.Errorf("the folders after the bucket's name can have letters, digits, '.', '-' and '_', and %d characters in all", maxPrefixBytes)
	case a.scheme == "http" && !allowHTTP && !loopback.Is(parsed.Hostname()):
		return address{}, errors.New("http would send receipts unencrypted; use https, or add ?allow_http=true on a network that you trust")
	}
	return a, nil
}
