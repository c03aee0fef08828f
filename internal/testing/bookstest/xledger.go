package bookstest

import (
	"net/http"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/shopspring/decimal"
)

// Accounts that make the Xledger stand-in behave in ways that its documents leave open.
const (
	// HalfwayAccount is refused, after the call's other lines have been staged.
	HalfwayAccount = "9998"
	// UnpostableAccount is staged, and then listed in glImportItemErrors.
	UnpostableAccount = "9997"
	// These two are refused with codes that do not start with BAD_REQUEST.
	InvalidValueAccount = "9996"
	WrongTypeAccount    = "9995"
)

// MalformedToken gets an error with no code from the Xledger stand-in.
const MalformedToken = "not-a-token"

var validationCodes = map[string]string{InvalidValueAccount: "INVALID_VALUE", WrongTypeAccount: "ARGUMENTS_OF_CORRECT_TYPE"}

const maxXledgerNodes = 500

var (
	graphField = regexp.MustCompile(`(?:(\w+): )?(addGLImportItems|glImportItems|journalEntries|glImportItemErrors)\(`)
	graphSince = regexp.MustCompile(`modifiedAt_gte: "([^"]+)"`)
)

type graphRequest struct {
	Query     string
	Variables struct {
		After  string
		Inputs []struct {
			ClientID string
			Node     object
		}
	}
}

// Xledger starts a stand-in for Xledger's GraphQL API. Its errors come under HTTP 200.
func Xledger(t testing.TB) *StandIn {
	t.Helper()
	s := &StandIn{System: "xledger"}
	s.URL = s.serve(t, func(w http.ResponseWriter, r *http.Request) {
		var request graphRequest
		err := readJSON(r, &request)
		field := graphField.FindStringSubmatch(request.Query)
		switch {
		case r.Header.Get("Authorization") == "token "+MalformedToken:
			writeJSON(w, http.StatusOK, object{"errors": []object{{"message": "Bad format for API Token: " + MalformedToken}}})
		case r.Header.Get("Authorization") != "token "+Secret:
			http.Error(w, "unknown token "+r.Header.Get("Authorization"), http.StatusUnauthorized)
		case err != nil || field == nil || r.Method != http.MethodPost:
			graphError(w, "BAD_REQUEST.SYNTAX", "The query cannot be read")
		case field[2] == "addGLImportItems":
			s.addItems(w, field[1], &request)
		default:
			writeJSON(w, http.StatusOK, object{"data": object{field[1]: s.listItems(field[2], &request)}})
		}
	}) + "/graphql"
	return s
}

func graphError(w http.ResponseWriter, code, message string) {
	writeJSON(w, http.StatusOK, object{"data": nil, "errors": []object{{"message": message, "code": code, "extensions": object{}}}})
}

func (s *StandIn) addItems(w http.ResponseWriter, alias string, request *graphRequest) {
	fault := s.nextFault()
	for _, input := range request.Variables.Inputs {
		account, _ := input.Node["account"].(object)
		if code := validationCodes[text(account["code"])]; code != "" {
			writeJSON(w, http.StatusOK, object{"errors": []object{{"message": "An argument is not valid", "extensions": object{"code": code}}}})
			return
		}
	}
	switch fault {
	case LostRequest:
		w.WriteHeader(dropConnection)
	case RateLimit:
		graphError(w, "BAD_REQUEST.BURST_RATE_LIMIT_REACHED", "Too many requests")
	case LongLimit:
		graphError(w, "BAD_REQUEST.INSUFFICIENT_CREDITS", "Out of credits")
	case ClosedPeriod:
		graphError(w, "BAD_REQUEST.INVALID_INPUT", "The period is closed")
	case ExpiredToken:
		http.Error(w, "the token has expired", http.StatusUnauthorized)
	default:
		edges, refusal := s.stage(request)
		switch {
		case refusal != "":
			graphError(w, "BAD_REQUEST.INVALID_INPUT", refusal)
		case fault == LostReply:
			w.WriteHeader(dropConnection)
		case fault == ServerError:
			graphError(w, "INTERNAL_SERVER_ERROR", "Something went wrong")
		default:
			writeJSON(w, http.StatusOK, object{"data": object{alias: object{"edges": edges}}})
		}
	}
}

func (s *StandIn) stage(request *graphRequest) (edges []object, refusal string) {
	inputs := request.Variables.Inputs
	if len(inputs) > maxXledgerNodes {
		return nil, "Too many nodes"
	}
	lines := make([]Line, len(inputs))
	for i, input := range inputs {
		account, _ := input.Node["account"].(object)
		amountText, _ := input.Node["amount"].(string)
		amount, err := decimal.NewFromString(amountText)
		if err != nil || input.Node["invoiceAmount"] != amountText || input.Node["extIdentifier"] != nil {
			return nil, "The node is not valid"
		}
		if account["code"] == ClosedAccount {
			return nil, "Account 9999 is closed"
		}
		lines[i] = Line{
			Key: text(input.Node["invoiceNumber"]), Account: text(account["code"]), Amount: amount,
			Day: text(input.Node["postedDate"]), Fields: input.Node,
		}
	}
	for i, line := range lines {
		if line.Account == HalfwayAccount {
			refusal = "Account 9998 is closed"
			continue
		}
		edges = append(edges, object{"clientId": inputs[i].ClientID, "node": object{"dbId": eitherID(s.book(line))}})
	}
	return edges, refusal
}

// eitherID spells some IDs as numbers and some as strings.
func eitherID(id int) any {
	if id%3 == 0 {
		return strconv.Itoa(id)
	}
	return id
}

func (s *StandIn) listItems(list string, request *graphRequest) object {
	var since, now time.Time
	if s.now != nil {
		now = s.now()
	}
	if match := graphSince.FindStringSubmatch(request.Query); match != nil {
		since, _ = time.Parse(time.RFC3339, match[1])
		s.lookUps++
	}
	after, _ := strconv.Atoi(request.Variables.After)
	var edges []object // Null when nothing matches.
	for _, line := range s.lines {
		if line.ID <= after || line.ModifiedAt.Before(since) || line.listedAt.After(now) || line.Posted != (list == "journalEntries") {
			continue
		}
		node := object{"dbId": eitherID(line.ID), "invoiceNumber": line.Key, "amount": line.Amount, "account": object{"code": line.Account}}
		if list == "glImportItemErrors" {
			if line.Account != UnpostableAccount {
				continue
			}
			node = object{"message": "Account 9997 needs a project", "transactionDbId": line.ID}
		}
		if len(edges) == pageLines {
			return object{"edges": edges, "pageInfo": object{"hasNextPage": true}}
		}
		edges = append(edges, object{"cursor": strconv.Itoa(line.ID), "node": node})
	}
	return object{"edges": edges, "pageInfo": object{"hasNextPage": false}}
}
