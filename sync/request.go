package sync

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// MaxRequestBytes is the largest size of a request after decompression.
const MaxRequestBytes = 4 << 20

const (
	maxChanges        = 500
	maxNesting        = 32
	defaultPullLimit  = 500
	maxPullLimit      = 2000
	maxWaitSeconds    = 30
	maxUserAgentChars = 300
	maxClientChars    = 100
)

// A Request is one call from a device.
type Request struct {
	DeviceID uuid.UUID
	// UserID and OrganizationID say whose queue this is, and are checked against the caller.
	UserID, OrganizationID *uuid.UUID
	Cursor                 string
	// Limit is the size of a page; 0 is the default.
	Limit int
	// Wait is how many seconds to keep the call open when there is nothing to return.
	Wait int
	// Changes are kept as they were sent: each is read by itself, and need not even be valid JSON.
	Changes []json.RawMessage
	// LastAnsweredChangeID is the last change that the device removed from its queue because of a result. It is given as
	// null if there is none yet. With it, the server can tell exactly whether the queue has gone back in time.
	LastAnsweredChangeID domain.Optional[uuid.UUID]
	// MoreChanges says whether the queue has more changes after these. It is nil if the device does not say.
	MoreChanges *bool

	// Language is that of the reply's messages. UserAgent and RequestID are stored for support.
	Language  domain.Language
	UserAgent string
	RequestID string
	// Client is the app, as "name/version". It is stored for support, and compared with the minimum version.
	Client string
	// Remembered is set if the actor comes from an earlier request with the same token.
	Remembered RememberedActor

	notices domain.Problems
}

// A RememberedActor lets a push check its token together with its other reads, which saves a round trip.
type RememberedActor struct {
	TokenID uuid.UUID
	// Confirm authenticates the token. Sync calls it before any other use of the database.
	Confirm func(context.Context) (domain.Actor, error)
}

var errTooManyChanges = domain.Refuse(domain.TooLarge, "too_many_changes", "changes", strconv.Itoa(maxChanges))

func (r *Request) check() error {
	var in domain.Reader
	if len(r.Changes) > maxChanges {
		return errTooManyChanges
	}
	in.Require("device_id", r.DeviceID != uuid.Nil)
	return in.Err()
}

func (r *Request) userAgent() string { return domain.Excerpt(r.UserAgent, maxUserAgentChars) }

func (r *Request) client() string { return domain.Excerpt(r.Client, maxClientChars) }

func (r *Request) pageSize() int {
	if r.Limit <= 0 {
		return defaultPullLimit
	}
	return min(r.Limit, maxPullLimit)
}

func (r *Request) waitTime() time.Duration {
	return time.Duration(min(r.Wait, maxWaitSeconds)) * time.Second
}

// ParseRequest reads the JSON of a request. It returns an error for invalid JSON, an invalid value or too many changes. The
// changes point into body, so the caller must not reuse it.
func ParseRequest(body []byte) (Request, error) {
	var request Request
	var in reader
	err := eachKeyValue(bytes.TrimPrefix(body, []byte("\uFEFF")), func(name string, value []byte) error {
		if name == "changes" && value[0] == '[' {
			return request.splitChanges(value)
		}
		if _, depth := measure(value); depth >= maxNesting {
			return domain.Refuse(domain.Malformed, "malformed_request/nesting", "", strconv.Itoa(maxNesting))
		}
		if !json.Valid(value) {
			return errSyntax
		}
		request.read(&in, name, value)
		if len(in.Problems) > maxProblems {
			return in.Err()
		}
		return nil
	})
	if errors.Is(err, errSyntax) {
		err = domain.Refuse(domain.Malformed, "malformed_request", "")
	}
	if err != nil {
		return request, err
	}
	return request, in.Err()
}

func (r *Request) splitChanges(list []byte) error {
	r.Changes = nil
	return eachElement(list, func(change []byte) error {
		r.Changes = append(r.Changes, change)
		if len(r.Changes) > maxChanges {
			return errTooManyChanges
		}
		return nil
	})
}

func (r *Request) read(in *reader, name string, value []byte) {
	switch name {
	case "device_id":
		if id := in.id(name, value); id != nil {
			r.DeviceID = *id
		}
	case "user_id":
		r.UserID = in.id(name, value)
	case "organization_id":
		r.OrganizationID = in.id(name, value)
	case "cursor":
		r.Cursor = in.string(name, value)
	case "limit":
		r.Limit = in.count(name, value)
	case "wait":
		r.Wait = in.count(name, value)
	case "last_answered_change_id":
		r.LastAnsweredChangeID = domain.Optional[uuid.UUID]{Given: true, Null: true}
		if id := in.id(name, value); id != nil {
			r.LastAnsweredChangeID = domain.Given(*id)
		}
	case "more_changes":
		if !isNull(value) {
			r.MoreChanges = new(string(value) != "false") // when in doubt, more submissions are reviewed
		}
	case "changes":
		if !isNull(value) {
			in.Add("invalid_value/list", name)
		}
	default:
		if len(r.notices) < maxProblems {
			name = domain.Excerpt(name, quotedNameChars)
			r.notices.Add("unknown_field/sync", name, name)
		}
	}
}
