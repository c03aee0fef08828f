package sync

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// maxObjectKeys limits the keys of a change and of its fields. No valid change needs this many.
const maxObjectKeys = 256

var errTooManyKeys = errors.New("too many keys")

// A keyValue is a key of a JSON object, with its value as it was sent.
type keyValue struct {
	name  string
	value []byte
}

// A change is one item of a batch, parsed as far as possible without the catalogue.
type change struct {
	sent                        []byte
	sentChangeID, sentOfflineID json.RawMessage
	changeID, offlineID         *uuid.UUID
	action                      domain.Action
	baseVersion                 int
	replaces                    *uuid.UUID // the offline ID of a withdrawn claim that this one corrects
	resent                      bool
	fields                      []keyValue // by name
	problems                    domain.Problems

	key    storage.ChangeKey
	digest uuid.UUID
}

func readChange(sent []byte, sender domain.Actor) *change {
	c := &change{sent: sent}
	var in reader
	pairs, err := keyValuesOf(sent)
	_, depth := measure(sent)
	switch {
	case depth > maxNesting:
		in.Add("nesting_too_deep", "", strconv.Itoa(maxNesting))
	case err != nil || !json.Valid(sent):
		in.Add("invalid_change", "")
	}
	wellFormed := in.Problems == nil
	c.readEnvelope(&in, pairs)
	c.problems = in.Problems
	if !wellFormed {
		c.problems = c.problems[:1] // the other problems are caused by the first
	}
	c.computeDigest(sender)
	if wellFormed {
		c.checkKeys(pairs, sender.UserID)
	}
	return c
}

// keyValuesOf returns an object's keys and values, sorted by key. If a key is repeated, the last value is used.
func keyValuesOf(object []byte) ([]keyValue, error) {
	pairs := make([]keyValue, 0, 8)
	err := eachKeyValue(object, func(name string, value []byte) error {
		pairs = append(pairs, keyValue{name, value})
		if len(pairs) > maxObjectKeys {
			return errTooManyKeys
		}
		return nil
	})
	slices.Reverse(pairs)
	slices.SortStableFunc(pairs, func(a, b keyValue) int { return cmp.Compare(a.name, b.name) })
	return slices.CompactFunc(pairs, func(a, b keyValue) bool { return a.name == b.name }), err
}

// valueOf returns the value of a key, or nil if the key is absent.
func valueOf(pairs []keyValue, name string) []byte {
	for _, m := range pairs {
		if m.name == name {
			return m.value
		}
	}
	return nil
}

func (c *change) readEnvelope(in *reader, pairs []keyValue) {
	c.changeID, c.sentChangeID = in.echoedID("change_id", pairs)
	c.offlineID, c.sentOfflineID = in.echoedID("offline_id", pairs)
	c.action = domain.ReadChoice(&in.Reader, "action", scalar(valueOf(pairs, "action")), "invalid_choice",
		domain.ActionSave, domain.ActionSubmit, domain.ActionDelete, domain.ActionWithdraw)
	in.Require("action", c.action != "")
	c.baseVersion = in.count("base_version", valueOf(pairs, "base_version"))
	// When in doubt a claim counts as resent: that only sends it to a reviewer.
	c.resent = !slices.Contains([]string{"", "false", "0"}, scalar(valueOf(pairs, "resent")))
	c.replaces = new(reader).id("replaces", valueOf(pairs, "replaces"))
	if fields := valueOf(pairs, "fields"); !isNull(fields) && string(fields) != "[]" { // PHP and Lua write an empty object as []
		var err error
		c.fields, err = keyValuesOf(fields)
		if errors.Is(err, errTooManyKeys) {
			in.Add("invalid_value/members", "fields", strconv.Itoa(maxObjectKeys))
		} else if err != nil {
			in.Add("invalid_value/object", "fields")
		}
	}
}

// echoedID reads a required UUID. It also returns the value as it was sent, or null if that is long or not valid JSON.
func (r *reader) echoedID(name string, pairs []keyValue) (*uuid.UUID, json.RawMessage) {
	value := valueOf(pairs, name)
	id := r.id(name, value)
	r.Require(name, id != nil)
	if _, depth := measure(value); depth > maxNesting || len(value) > maxEchoedIDBytes && id == nil || !json.Valid(value) {
		return id, json.RawMessage("null")
	}
	return id, bytes.ToValidUTF8(value, []byte("\uFFFD"))
}

// computeDigest computes the digest that identifies a replay. Digests are stored, so this layout must never change. It ignores
// what JSON libraries may vary: the order of keys, spaces, escapes and the format of numbers.
func (c *change) computeDigest(sender domain.Actor) {
	content := append(append(make([]byte, 0, 64+len(c.sent)), sender.OrganizationID[:]...), sender.UserID[:]...)
	if c.problems != nil {
		content = appendPart(content, canonical(c.sent))
	} else {
		content = appendPart(content, string(c.action))
		content = strconv.AppendBool(binary.AppendUvarint(content, uint64(c.baseVersion)), c.resent)
		for _, m := range c.fields {
			content = appendPart(appendPart(content, m.name), canonical(m.value))
		}
	}
	sum := sha256.Sum256(content)
	c.digest = uuid.UUID(sum[:16])
	c.key = storage.ChangeKey{OfflineID: *cmp.Or(c.offlineID, &c.digest), ChangeID: *cmp.Or(c.changeID, &c.digest)}
}

func appendPart(content []byte, part string) []byte {
	return append(binary.AppendUvarint(content, uint64(len(part))), part...)
}

func canonical(value []byte) string {
	if text, ok := unquote(value); ok {
		return `"` + text
	}
	if len(value) <= maxNumberBytes {
		if n, err := decimal.NewFromString(string(value)); err == nil && n.Exponent() > -maxNumberBytes && n.Exponent() < maxNumberBytes {
			return n.String()
		}
	}
	if len(value) > maxKeptBytes {
		return string(value)
	}
	return string(storable(value))
}
