package xledger

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	maxTextChars = 99 // With its ellipsis, 100.
	// Each refusal causes a wait. With 16 parts, two refusals split a full batch into single vouchers.
	partsAfterRefusal = 16
)

const addItems = `mutation ($inputs: [AddGLImportItemsInput!]!) {
  list: addGLImportItems(inputs: $inputs) { edges { clientId node { dbId } } }
}`

// The node's field for each of a voucher's dimensions.
var dimensionFields = map[string]string{
	"project": "project", "tax_rule": "taxRule", "gl_object1": "glObject1", "gl_object2": "glObject2",
	"gl_object3": "glObject3", "gl_object4": "glObject4", "gl_object5": "glObject5",
}

// Send stages as many of the vouchers as fit in one call.
func (c *Client) Send(ctx context.Context, vouchers []domain.Voucher) books.Outcomes {
	outcomes := books.Outcomes{}
	vouchers = books.FirstThatFit(vouchers, maxNodes, (*domain.Voucher).Lines)
	items, err := c.add(ctx, vouchers)
	if err != nil {
		outcomes.Set(vouchers, outcomeOfFailedCall(err, len(vouchers)))
		return outcomes
	}
	keysByItem := map[dbID]string{}
	for i := range vouchers {
		key := vouchers[i].Key
		var ids []dbID
		for side := range vouchers[i].Lines() {
			ids = append(ids, items[clientID(key, side)])
		}
		if slices.Contains(ids, "") {
			outcomes[key] = books.Outcome{Result: books.Unknown, Reason: "Xledger's reply does not name every line"}
			continue
		}
		outcomes[key] = books.Outcome{Result: books.Booked, Reference: string(ids[0])}
		for _, id := range ids {
			keysByItem[id] = key
		}
	}
	// The items are staged whether or not this list can be read, and Xledger shows it to the accountant too.
	postingErrors, _ := c.postingErrors(ctx, keysByItem)
	for key, postingError := range postingErrors {
		outcomes[key] = books.Outcome{Result: books.Permanent, MayHaveLines: true, Reason: postingError}
	}
	return outcomes
}

// outcomeOfFailedCall leaves refused vouchers in doubt. Xledger does not promise that a refused call staged nothing, and its lists
// may not show the staged lines yet.
func outcomeOfFailedCall(err error, vouchers int) books.Outcome {
	outcome := books.OutcomeOf(err)
	switch {
	case outcome.Result != books.Permanent:
	case vouchers == 1:
		outcome.MayHaveLines = true
	default:
		outcome.Result, outcome.CallLimit = books.Unknown, (vouchers+partsAfterRefusal-1)/partsAfterRefusal
		outcome.Reason = fmt.Sprintf("refused in a call with %d vouchers: %s", vouchers, outcome.Reason)
	}
	return outcome
}

// add stages the vouchers, and returns the items' IDs by clientId.
func (c *Client) add(ctx context.Context, vouchers []domain.Voucher) (map[string]dbID, error) {
	var inputs []map[string]any
	for i := range vouchers {
		for side, node := range c.nodes(&vouchers[i]) {
			inputs = append(inputs, map[string]any{"clientId": clientID(vouchers[i].Key, side), "node": node})
		}
	}
	added, err := query[struct{ DBID dbID }](ctx, c, addItems, map[string]any{"inputs": inputs})
	if err != nil {
		return nil, err
	}
	items := map[string]dbID{}
	for _, edge := range added.Edges {
		items[edge.ClientID] = edge.Node.DBID
	}
	return items, nil
}

func clientID(key string, side int) string { return fmt.Sprintf("%s-%d", key, side) }

func (c *Client) nodes(voucher *domain.Voucher) []map[string]any {
	// One import batch a day; the format is all digits.
	batchNumber, _ := strconv.Atoi(c.Now().UTC().Format("20060102"))
	var nodes []map[string]any
	debitLines := len(voucher.DebitLines())
	for i, line := range voucher.Lines() {
		node := map[string]any{
			"trRegNumber": batchNumber, "transactionSource": byCode("GL"), "account": byCode(line.Account),
			"postedDate": voucher.PostingDay, "invoiceDate": voucher.ExpenseDay, "dueDate": voucher.PostingDay,
			"amount": line.AmountNOK, "invoiceAmount": line.AmountNOK, "currency": byCode(domain.Currency),
			"text": domain.Excerpt(voucher.Text(), maxTextChars), "invoiceNumber": voucher.Key,
		}
		if c.JobLevel != nil {
			node["jobLevel"] = map[string]int{"dbSubId": *c.JobLevel}
		}
		if i < debitLines {
			for dimension, code := range voucher.Dimensions {
				node[dimensionFields[dimension]] = byCode(code)
			}
		}
		nodes = append(nodes, node)
	}
	return nodes
}

func byCode(code string) map[string]string { return map[string]string{"code": code} }
