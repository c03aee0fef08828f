package api_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"unicode"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// fuzzedBodies are the routes whose bodies can be sent again and again without changing what the other routes accept.
var fuzzedBodies = []string{"previewRule", "createUser", "createChapter", "createRate", "setBankAccount", "signDeclaration", "enterExpense", "importUsers"}

// An input is one place in a request where a caller can put text.
type input struct {
	name  string
	seeds []string
	send  func(caller *User, text string) *Response
}

// inputsOf returns every query parameter of the routes that read, the headers of a new upload, and some bodies.
func inputsOf(s *scene, op operation) (inputs []input) {
	hasBody := slices.Contains(fuzzedBodies, op.ID)
	if !hasBody && op.method != http.MethodGet && op.ID != "createUpload" {
		return nil
	}
	path, body := s.request(op)
	for _, parameter := range op.Parameters {
		in := input{name: op.ID + " " + parameter.Name, seeds: []string{"\x00", "0001-01-01", "9223372036854775807"}}
		switch {
		case parameter.Name == "cursor":
			in.seeds = []string{
				`{"t": "0000-01-01T00:00:00+23:59", "d": "0000-01-01T00:00:00+23:59", "p": -1}`, `9223372036854775807`,
				`{"t": "9999-12-31T23:59:59-23:59", "d": "9999-12-31T23:59:59-23:59", "n": "\u0000", "r": "\u0000", "c": 2147483647}`,
			}
			in.send = func(caller *User, text string) *Response {
				return caller.Get(path + "?cursor=" + base64.RawURLEncoding.EncodeToString([]byte(text)))
			}
		case parameter.In == "query" && !hasBody:
			in.send = func(caller *User, text string) *Response {
				return caller.Get(path + "?" + parameter.Name + "=" + url.QueryEscape(text))
			}
		case strings.HasPrefix(parameter.Name, "Upload-"):
			in.seeds = append(in.seeds, "filename YS5wZGY=,sha256 "+base64.StdEncoding.EncodeToString([]byte(strings.Repeat("ab", 32))))
			in.send = func(caller *User, text string) *Response {
				value := strings.Join(strings.FieldsFunc(text, unicode.IsControl), "") // HTTP has no way to send those
				return describing(caller, strings.Repeat("cd", 32), 9).Sending(parameter.Name, value).Post(path, nil)
			}
		default:
			continue
		}
		inputs = append(inputs, in)
	}
	if hasBody {
		seed, isFile := body.([]byte)
		if !isFile {
			seed, _ = json.Marshal(body) // it is plain values
		}
		send := func(caller *User, text string) *Response { return caller.Do(op.method, path, []byte(text)) }
		inputs = append(inputs, input{op.ID, []string{string(seed)}, send})
	}
	return inputs
}

// FuzzRoutes puts any text in a query parameter, a list's cursor, an upload's header or a body. The request must
// succeed, or be refused with a reason. It needs the database, since that is what a wrong value would make fail.
func FuzzRoutes(f *testing.F) {
	server := New(f)
	s := newScene(server, server.Organization())
	all := operations(f, server)
	slices.SortFunc(all, func(a, b operation) int { return strings.Compare(a.ID, b.ID) })
	var inputs []input
	for _, op := range all {
		inputs = append(inputs, inputsOf(s, op)...)
	}
	for i, in := range inputs {
		for _, seed := range in.seeds {
			f.Add(uint16(i), seed)
		}
	}
	f.Fuzz(func(t *testing.T, which uint16, text string) {
		in := inputs[int(which)%len(inputs)]
		text = text[:min(len(text), 4000)] // a longer header is refused before it reaches our code
		switch reply := in.send(s.org.Admin.Via(server.For(t)), text); {
		case reply.Status >= http.StatusInternalServerError:
			t.Errorf("%s got %d for %q: %s", in.name, reply.Status, text, reply.Body)
		case reply.Status >= http.StatusBadRequest:
			fuzztest.WantMessage(t, reply.Text("detail"))
		}
	})
}
