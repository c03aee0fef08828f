package dynamics

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const maxDescriptionUnits = 100 // Business Central counts in UTF-16.

// A journalLine is one of a voucher's debit lines. Its balancing account is the credit side.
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

	voucher int // its index among the vouchers of the call
}

type operationReply struct {
	ID      string            `json:"id"`
	Status  int               `json:"status"`
	Headers map[string]string `json:"headers"`
	Body    json.RawMessage   `json:"body"`
}

// Send books as many of the vouchers as fit in one transaction. When one is refused, all are rolled back, and the rest go again.
func (c *Client) Send(ctx context.Context, vouchers []domain.Voucher) books.Outcomes {
	outcomes := books.Outcomes{}
	for rest := slices.Clone(books.FirstThatFit(vouchers, maxOperations, (*domain.Voucher).DebitLines)); len(rest) > 0; {
		operations := c.operationsFor(rest)
		replies, err := c.postBatch(ctx, operations)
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
			setBooked(outcomes, rest, operations, replies)
			break
		}
		outcome, position := replies[failed].failure(), replies[failed].position(failed)
		if outcome.Result != books.Permanent || position >= len(operations) {
			outcomes.Set(rest, outcome)
			break
		}
		refused := operations[position].voucher
		outcomes[rest[refused].Key] = outcome
		rest = slices.Delete(rest, refused, refused+1)
	}
	return outcomes
}

func (r operationReply) failure() books.Outcome {
	reply := books.Reply{Status: r.Status, Body: r.Body}
	for name, value := range r.Headers {
		if strings.EqualFold(name, "Retry-After") {
			reply.Wait = books.ParseRetryAfter(value)
		}
	}
	outcome := books.OutcomeOf(withErrorText(reply).Err())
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

func setBooked(outcomes books.Outcomes, vouchers []domain.Voucher, operations []operation, replies []operationReply) {
	outcomes.Set(vouchers, books.Outcome{Result: books.Unknown, Reason: "Business Central did not answer for every line"})
	if len(replies) != len(operations) {
		return
	}
	for order, reply := range slices.Backward(replies) { // A voucher's first line is its reference.
		var line struct{ ID string }
		if position := reply.position(order); position < len(operations) && json.Unmarshal(reply.Body, &line) == nil {
			outcomes[vouchers[operations[position].voucher].Key] = books.Outcome{Result: books.Booked, Reference: line.ID}
		}
	}
}

func (c *Client) operationsFor(vouchers []domain.Voucher) (operations []operation) {
	for i := range vouchers {
		for _, debit := range vouchers[i].DebitLines() {
			operations = append(operations, operation{
				ID: strconv.Itoa(len(operations)), Method: http.MethodPost, URL: c.linesPath(), Body: lineOf(&vouchers[i], debit),
				Headers: map[string]string{"Content-Type": "application/json"}, voucher: i,
			})
		}
	}
	return operations
}

func (c *Client) postBatch(ctx context.Context, operations []operation) ([]operationReply, error) {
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

// lineOf starts the description with the key. Only there does the API show it for an entry that was renumbered and then posted.
func lineOf(voucher *domain.Voucher, debit domain.VoucherLine) journalLine {
	text := utf16.Encode([]rune(voucher.Key + " " + voucher.Text()))
	return journalLine{
		AccountType: "G/L Account", AccountNumber: debit.Account, BalancingAccountNumber: voucher.CreditAccount,
		DocumentNumber: voucher.Key, ExternalDocumentNumber: voucher.Key,
		Description: string(utf16.Decode(text[:min(len(text), maxDescriptionUnits)])),
		PostingDate: voucher.PostingDay, Amount: json.Number(debit.AmountNOK.String()),
	}
}
