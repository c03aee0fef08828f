package dynamics

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"unicode/utf16"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const maxDescriptionUnits = 100 // Business Central counts in UTF-16.

// A journalLine is a whole voucher: its balancing account is the credit side.
type journalLine struct {
	AccountType            string      `json:"accountType"`
	AccountNumber          string      `json:"accountNumber"`
	BalancingAccountNumber string      `json:"balancingAccountNumber"`
	DocumentNumber         string      `json:"documentNumber"`
	ExternalDocumentNumber string      `json:"externalDocumentNumber"`
	Description            string      `json:"description"`
	PostingDate            domain.Day  `json:"postingDate"`
	Amount                 json.Number `json:"amount"`
}

type operation struct {
	ID      string            `json:"id"`
	Method  string            `json:"method"`
	URL     string            `json:"url"`
	Headers map[string]string `json:"headers"`
	Body    journalLine       `json:"body"`
}

type operationReply struct {
	ID     string          `json:"id"`
	Status int             `json:"status"`
	Body   json.RawMessage `json:"body"`
}

// Send books the vouchers in one transaction. When one is refused, all are rolled back, and the rest go again.
func (c *Client) Send(ctx context.Context, vouchers []domain.Voucher) books.Outcomes {
	outcomes := books.Outcomes{}
	for rest := slices.Clone(vouchers); len(rest) > 0; {
		replies, err := c.postBatch(ctx, rest)
		if err != nil {
			outcome := books.OutcomeOf(err)
			if outcome.Result == books.Permanent {
				outcome.Result = books.RetryAfter // No voucher was looked at.
			}
			outcomes.Set(rest, outcome)
			break
		}
		// The replies before a failure still say 201, though their lines are gone.
		failed := slices.IndexFunc(replies, func(reply operationReply) bool { return reply.Status/100 != 2 })
		if failed < 0 {
			setBooked(outcomes, rest, replies)
			break
		}
		outcome, refused := replies[failed].failure(), replies[failed].position(failed)
		if outcome.Result != books.Permanent || refused >= len(rest) {
			outcomes.Set(rest, outcome)
			break
		}
		outcomes[rest[refused].Key] = outcome
		rest = slices.Delete(rest, refused, refused+1)
	}
	return outcomes
}

func (r operationReply) failure() books.Outcome {
	outcome := books.OutcomeOf(withErrorText(books.Reply{Status: r.Status, Body: r.Body}).Err())
	if r.Status == http.StatusConflict {
		outcome.Result = books.RetryAfter // Someone else has the journal locked.
	}
	return outcome
}

// position returns the index of the operation that the reply answers. Replies without IDs come in order.
func (r operationReply) position(order int) int {
	if position, err := strconv.ParseUint(r.ID, 10, 16); err == nil {
		return int(position)
	}
	return order
}

func setBooked(outcomes books.Outcomes, vouchers []domain.Voucher, replies []operationReply) {
	outcomes.Set(vouchers, books.Outcome{Result: books.Unknown, Reason: "Business Central did not answer for every line"})
	if len(replies) != len(vouchers) {
		return
	}
	for order, reply := range replies {
		var line struct{ ID string }
		if position := reply.position(order); position < len(vouchers) && json.Unmarshal(reply.Body, &line) == nil {
			outcomes[vouchers[position].Key] = books.Outcome{Result: books.Booked, Reference: line.ID}
		}
	}
}

func (c *Client) postBatch(ctx context.Context, vouchers []domain.Voucher) ([]operationReply, error) {
	operations := make([]operation, len(vouchers))
	for i := range vouchers {
		operations[i] = operation{
			ID: strconv.Itoa(i), Method: http.MethodPost, URL: c.linesPath(), Body: lineOf(&vouchers[i]),
			Headers: map[string]string{"Content-Type": "application/json"},
		}
	}
	body, err := json.Marshal(map[string]any{"requests": operations})
	if err != nil {
		return nil, err
	}
	var answer struct{ Responses []operationReply }
	err = c.call(ctx, books.Request{
		Method: http.MethodPost, URL: c.root + "$batch", Body: body, Headers: map[string]string{"Isolation": "snapshot"},
	}, &answer)
	return answer.Responses, err
}

func lineOf(voucher *domain.Voucher) journalLine {
	text := utf16.Encode([]rune(voucher.Text()))
	return journalLine{
		AccountType: "G/L Account", AccountNumber: voucher.DebitAccount, BalancingAccountNumber: voucher.CreditAccount,
		DocumentNumber: voucher.Key, ExternalDocumentNumber: voucher.Key,
		Description: string(utf16.Decode(text[:min(len(text), maxDescriptionUnits)])),
		PostingDate: voucher.PostingDay, Amount: json.Number(voucher.AmountNOK.String()),
	}
}
