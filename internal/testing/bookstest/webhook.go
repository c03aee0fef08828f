package bookstest

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
)

const timestampTolerance = 5 * time.Minute

// Webhook starts a receiver that checks signatures, and drops a webhook-id that it has seen.
func Webhook(t testing.TB) *StandIn {
	t.Helper()
	s := &StandIn{System: "webhook"}
	s.URL = s.serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil || !signed(r.Header, body) {
			http.Error(w, "bad signature", http.StatusBadRequest) // as many receivers answer
			return
		}
		switch fault := s.nextFault(); fault {
		case LostRequest:
			w.WriteHeader(dropConnection)
		case RateLimit, LongLimit:
			w.Header().Set("Retry-After", map[Fault]string{RateLimit: "1", LongLimit: "1200"}[fault])
			w.WriteHeader(http.StatusTooManyRequests)
		case Gone:
			w.WriteHeader(http.StatusGone)
		case ExpiredToken:
			w.WriteHeader(http.StatusUnauthorized)
		default:
			if refusal := s.receive(r.Header.Get("webhook-id"), body); refusal != "" {
				http.Error(w, refusal, http.StatusUnprocessableEntity)
				return
			}
			w.WriteHeader(map[Fault]int{None: http.StatusNoContent, LostReply: dropConnection, ServerError: http.StatusBadGateway}[fault])
		}
	}) + "/hooks/utlegg"
	return s
}

func signed(header http.Header, body []byte) bool {
	seconds, err := strconv.ParseInt(header.Get("webhook-timestamp"), 10, 64)
	if err != nil || time.Since(time.Unix(seconds, 0)).Abs() > timestampTolerance {
		return false
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(Secret, "whsec_"))
	mac := hmac.New(sha256.New, key)
	fmt.Fprintf(mac, "%s.%d.%s", header.Get("webhook-id"), seconds, body)
	signature := "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return err == nil && slices.Contains(strings.Fields(header.Get("webhook-signature")), signature)
}

func (s *StandIn) receive(id string, body []byte) (refusal string) {
	var whole struct{ Data object }
	var event struct {
		Data struct {
			Key   string
			Lines []struct {
				Account string
				Amount  decimal.Decimal `json:"amount_nok"`
			}
		}
	}
	switch {
	case json.Unmarshal(body, &event) != nil, json.Unmarshal(body, &whole) != nil, event.Data.Key != id:
		return "not a voucher"
	case whole.Data["debit_account"] == ClosedAccount:
		return "Account 9999 is closed"
	case slices.ContainsFunc(s.lines, func(line Line) bool { return line.Key == id }):
		return ""
	}
	for _, line := range event.Data.Lines {
		s.book(Line{Key: id, Account: line.Account, Amount: line.Amount, Day: text(whole.Data["posting_day"]), Fields: whole.Data})
	}
	return ""
}
