package demo

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

// fields is the part of a change that a mentor types, or any other JSON object.
type fields = map[string]any

// A phone is one of a mentor's devices. It knows only the versions that it has pulled itself.
type phone struct {
	*play
	client   *apiclient.Client
	id       uuid.UUID
	cursor   string
	expenses map[uuid.UUID]domain.Expense // by offline ID
}

func (p *play) newPhone(token, model string) *phone {
	return &phone{
		play: p, client: p.client(token, "Utlegg/1.0 ("+model+")"), id: uuid.New(), expenses: map[uuid.UUID]domain.Expense{},
	}
}

// change is an edit made now, to be sent now or later.
func (ph *phone) change(action domain.Action, offlineID uuid.UUID, typed fields) apiclient.Change {
	return apiclient.Change{
		ChangeID: uuid.New(), OfflineID: offlineID, BaseVersion: ph.expenses[offlineID].Version, Action: action, Fields: typed,
	}
}

// sync returns one result for each change, even when the play has failed.
func (ph *phone) sync(changes ...apiclient.Change) []apiclient.Result {
	var reply apiclient.SyncReply
	ph.try(func() (err error) {
		reply, err = ph.client.Sync(ph.ctx, apiclient.SyncRequest{DeviceID: ph.id, Cursor: ph.cursor, Changes: changes})
		return err
	})
	if ph.err != nil {
		return make([]apiclient.Result, len(changes))
	}
	ph.cursor = reply.Cursor
	for _, expense := range reply.Expenses {
		ph.expenses[expense.OfflineID] = expense
	}
	return reply.Results
}

func (ph *phone) send(action domain.Action, offlineID uuid.UUID, typed fields) apiclient.Result {
	return ph.sync(ph.change(action, offlineID, typed))[0]
}

// submit sends a new claim, and returns it as the server has it.
func (ph *phone) submit(typed fields) domain.Expense { return ph.create(domain.ActionSubmit, typed) }

func (ph *phone) create(action domain.Action, typed fields) domain.Expense {
	offlineID := uuid.New()
	ph.send(action, offlineID, typed)
	return ph.expenses[offlineID]
}

// A photo is a receipt's file on a phone.
type photo struct {
	digest string
	file   []byte
}

func (p *play) photograph(seller, item, amountNOK string) photo {
	return p.receiptFile(receipt.png, seller, item, amountNOK)
}

func (p *play) receiptFile(encode func(receipt) ([]byte, error), seller, item, amountNOK string) photo {
	paper := receipt{
		seller: seller, item: item, amountNOK: decimal.RequireFromString(amountNOK),
		at: p.now().Add(-time.Hour), number: fmt.Sprintf("%06d", p.random.IntN(1_000_000)),
	}
	var file []byte
	p.try(func() (err error) {
		file, err = encode(paper)
		return err
	})
	return photo{fmt.Sprintf("%x", sha256.Sum256(file)), file}
}

// upload returns the value of a claim's receipts field.
func (ph *phone) upload(receipt photo) []string {
	ph.try(func() error { return ph.client.PutReceipt(ph.ctx, receipt.digest, receipt.file) })
	return []string{receipt.digest}
}

func (p *play) drive(km, route, description string) fields {
	return fields{
		"expense_type_code": "km_allowance", "expense_date": p.today(), "distance_km": km, "route": route, "description": description,
	}
}

func (p *play) outlay(typeCode, amountNOK, description string) fields {
	return fields{"expense_type_code": typeCode, "expense_date": p.today(), "amount_nok": amountNOK, "description": description}
}

func with(typed fields, name string, value any) fields {
	typed[name] = value
	return typed
}
