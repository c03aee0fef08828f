package bookstest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/shopspring/decimal"
)

// ClientID is the app that the Business Central stand-in knows.
const ClientID = "utlegg-app"

const (
	apiRoot       = "/v2.0/production/api/v2.0/"
	company       = "companies(11111111-1111-4111-8111-111111111111)"
	journal       = company + "/journals(22222222-2222-4222-8222-222222222222)"
	maxOperations = 100
	pageEntries   = 7
)

type businessCentral struct {
	*StandIn
	tokenEpoch int
}

// Dynamics starts a stand-in for Business Central and its token service.
func Dynamics(t testing.TB) *StandIn {
	t.Helper()
	s := &businessCentral{StandIn: &StandIn{System: "dynamics"}}
	address := s.serve(t, s.route)
	s.URL, s.TokenURL = address+apiRoot+journal, address+"/tenant/oauth2/v2.0/token"
	return s.StandIn
}

func (s *businessCentral) token() string { return "access-" + strconv.Itoa(s.tokenEpoch) }

func (s *businessCentral) route(w http.ResponseWriter, r *http.Request) {
	switch path := strings.TrimPrefix(r.URL.Path, apiRoot); {
	case strings.HasSuffix(path, "/token"):
		if r.PostFormValue("client_id") != ClientID || r.PostFormValue("client_secret") != Secret ||
			r.PostFormValue("grant_type") != "client_credentials" || !strings.HasSuffix(r.PostFormValue("scope"), "/.default") {
			writeJSON(w, http.StatusUnauthorized, object{"error": "invalid_client"})
			return
		}
		writeJSON(w, http.StatusOK, object{"access_token": s.token(), "token_type": "Bearer", "expires_in": 3599})
	case r.Header.Get("Authorization") != "Bearer "+s.token():
		writeJSON(w, http.StatusUnauthorized, odataError("Unauthorized", "The credentials provided are incorrect"))
	case path == "$batch":
		s.batch(w, r)
	case path == journal+"/journalLines", path == company+"/generalLedgerEntries":
		s.list(w, r, strings.HasSuffix(path, "Entries"))
	default:
		writeJSON(w, http.StatusNotFound, odataError("BadRequest_NotFound", "No such resource"))
	}
}

func odataError(code, message string) object {
	return object{"error": object{"code": code, "message": message}}
}

func (s *businessCentral) batch(w http.ResponseWriter, r *http.Request) {
	switch fault := s.nextFault(); fault {
	case LostRequest:
		w.WriteHeader(dropConnection)
	case RateLimit:
		writeJSON(w, http.StatusTooManyRequests, odataError("Application_TooManyRequests", "Too many requests"))
	case LongLimit:
		w.Header().Set("Retry-After", "1200")
		writeJSON(w, http.StatusServiceUnavailable, odataError("ServiceUnavailable", "Try later"))
	case LimitInBatch:
		writeJSON(w, http.StatusOK, object{"responses": []object{{
			"id": "0", "status": http.StatusTooManyRequests, "headers": object{"retry-after": "1200"},
			"body": odataError("Application_TooManyRequests", "Too many requests"),
		}}})
	case ExpiredToken:
		s.tokenEpoch++
		writeJSON(w, http.StatusUnauthorized, odataError("Unauthorized", "The token has expired"))
	default:
		status, reply := s.runBatch(r)
		switch fault {
		case LostReply:
			status = dropConnection
		case ServerError:
			status, reply = http.StatusGatewayTimeout, odataError("GatewayTimeout", "The operation took too long")
		}
		writeJSON(w, status, reply)
	}
}

// runBatch stops at the first failure. The operations before it still answer 201, though a snapshot undoes them.
func (s *businessCentral) runBatch(r *http.Request) (int, object) {
	var batch struct {
		Requests []struct {
			URL  string
			Body object
		}
	}
	if readJSON(r, &batch) != nil || len(batch.Requests) > maxOperations {
		return http.StatusBadRequest, odataError("BadRequest", "The batch is not valid")
	}
	linesBefore := len(s.lines)
	var responses []object
	for _, request := range batch.Requests {
		status, body := s.addLine(request.URL, request.Body)
		responses = append(responses, object{"id": nil, "status": status, "body": body})
		if status != http.StatusCreated {
			if r.Header.Get("Isolation") == "snapshot" {
				s.lines = s.lines[:linesBefore]
			}
			break
		}
	}
	return http.StatusOK, object{"responses": responses}
}

func (s *businessCentral) addLine(address string, fields object) (int, object) {
	number, _ := fields["amount"].(json.Number)
	amount, err := decimal.NewFromString(string(number))
	key := strings.ToUpper(text(fields["documentNumber"]))
	switch {
	case address != journal+"/journalLines":
		return http.StatusNotFound, odataError("BadRequest_NotFound", "No such resource")
	case err != nil || fields["accountType"] != "G/L Account":
		return http.StatusBadRequest, odataError("BadRequest", "The line is not valid")
	case len(key) > 20 || len(utf16.Encode([]rune(text(fields["description"])))) > 100:
		return http.StatusBadRequest, odataError("Application_StringExceededLength", "A string is too long")
	case fields["accountNumber"] == ClosedAccount:
		return http.StatusBadRequest, odataError("Internal_InvalidTableRelation", "Account 9999 is closed")
	}
	line := Line{Key: key, Account: text(fields["accountNumber"]), Amount: amount, Day: text(fields["postingDate"]), Fields: fields}
	line.document, line.description = key, text(fields["description"])
	id := s.book(line)
	line.Account, line.Amount, line.Fields = text(fields["balancingAccountNumber"]), amount.Neg(), nil
	s.book(line)
	return http.StatusCreated, object{"id": strconv.Itoa(id), "accountType": "G_x002F_L_x0020_Account"}
}

func (s *businessCentral) list(w http.ResponseWriter, r *http.Request, posted bool) {
	s.lookUps++
	query := r.URL.Query()
	after, _ := strconv.Atoi(query.Get("$skiptoken"))
	entries, reply := []object{}, object{}
	for _, line := range s.lines {
		if line.ID <= after || line.Posted != posted || !posted && line.Fields == nil {
			continue
		}
		entry := entryOf(line)
		matches, valid := matchesFilter(entry, query.Get("$filter"))
		if !valid {
			writeJSON(w, http.StatusBadRequest, odataError("BadRequest", "The filter is not supported"))
			return
		}
		if !matches {
			continue
		}
		if len(entries) == pageEntries {
			query.Set("$skiptoken", strconv.Itoa(line.ID-1))
			reply["@odata.nextLink"] = "http://" + r.Host + r.URL.Path + "?" + query.Encode()
			break
		}
		entries = append(entries, entry)
	}
	reply["value"] = entries
	writeJSON(w, http.StatusOK, reply)
}

// entryOf returns a line as the API shows it. A posted entry has no externalDocumentNumber.
func entryOf(line Line) object {
	entry := object{"id": strconv.Itoa(line.ID), "documentNumber": line.document, "description": line.description, "accountNumber": line.Account}
	if line.Posted {
		entry["debitAmount"] = json.Number(decimal.Max(line.Amount, decimal.Zero).String())
		entry["creditAmount"] = json.Number(decimal.Max(line.Amount.Neg(), decimal.Zero).String())
		return entry
	}
	entry["amount"] = json.Number(line.Amount.String())
	entry["balancingAccountNumber"], entry["externalDocumentNumber"] = line.Fields["balancingAccountNumber"], line.Fields["externalDocumentNumber"]
	return entry
}

var filterCondition = regexp.MustCompile(`^(?:(\w+) eq '(\w+)'|startswith\((\w+),'(\w+)'\))$`)

// matchesFilter accepts conditions with "or" between them, if all are on the same field and the entry has that field.
func matchesFilter(entry object, filter string) (matches, valid bool) {
	var field string
	for condition := range strings.SplitSeq(filter, " or ") {
		parts := filterCondition.FindStringSubmatch(condition)
		if parts == nil {
			return false, false
		}
		name := parts[1] + parts[3]
		field = cmp.Or(field, name)
		value, known := entry[name].(string)
		if !known || name != field {
			return false, false
		}
		matches = matches || parts[1] != "" && value == parts[2] || parts[3] != "" && strings.HasPrefix(value, parts[4])
	}
	return matches, true
}
