package api_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// secret is in everything that the owner has typed.
const secret = "Fortrolig"

// ratesMade gives each new rate a day of its own.
var ratesMade atomic.Int32

// A scene is a mentor in a chapter of a region, and the things that a route may name. Each is made when it is first asked for.
type scene struct {
	server *Server
	org    *Organization
	owner  *User
	phone  *Device
	things map[string]string
}

func newScene(server *Server, org *Organization) *scene {
	region := org.Chapter("Region "+uuid.NewString(), "")
	chapter := org.Chapter("Lokallag", region)
	owner := org.User(domain.RolePeerMentor, "chapter_id", chapter)
	return &scene{server, org, owner, owner.Device(), map[string]string{"users": owner.UserID.String(), "chapters": chapter, "region": region}}
}

// request gives a path and a body that are valid for the route. A path parameter names a thing of the collection before it.
func (s *scene) request(op operation) (path string, body any) {
	segments := strings.Split(op.path, "/")
	for i, segment := range segments {
		if strings.HasPrefix(segment, "{") {
			segments[i] = s.thing(segments[i-1])
		}
	}
	return strings.Join(segments, "/"), s.body(op.ID)
}

func (s *scene) thing(collection string) string {
	if s.things[collection] == "" {
		s.things[collection] = s.make(collection)
	}
	return s.things[collection]
}

func (s *scene) make(collection string) string {
	admin := s.org.Admin
	switch collection {
	case "tokens":
		return admin.Post("/v1/users/"+s.thing("users")+"/tokens", nil).Is(http.StatusCreated).Text("id")
	case "expenses":
		expense := s.phone.Submit(With(Drive(80), Object{"description": secret}))
		s.things["offline_id"] = expense.Text("offline_id")
		return expense.Text("id")
	case "conflicts":
		return s.phone.Push("save", uuid.NewString(), With(Drive("langt"), Object{"description": secret})).Text("conflict_id")
	case "devices":
		s.thing("expenses")
		return s.phone.ID
	case "receipts":
		digest := s.owner.Upload(secret)
		s.phone.Submit(With(Outlay("parking", 150), Object{"receipts": []string{digest}}))
		return digest
	case "uploads":
		return strings.TrimPrefix(locationOf(createUpload(s.owner, secret)), "/v1/uploads/")
	case "minimum-versions":
		return admin.Put("/v1/minimum-versions/fjord", s.body("setMinimumVersion")).OK().Text("name")
	case "declarations":
		return s.owner.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": secret}).Is(http.StatusCreated).Text("id")
	case "expense-types":
		return admin.Post("/v1/expense-types", s.body("createExpenseType")).Is(http.StatusCreated).Text("id")
	case "rules":
		return admin.Post("/v1/rules", s.body("createRule")).Is(http.StatusCreated).Text("id")
	case "rates":
		return admin.Post("/v1/rates", s.body("createRate")).Is(http.StatusCreated).Text("id")
	case "approvals":
		return admin.Post("/v1/expenses/"+s.thing("expenses")+"/decisions", s.body("decide")).Is(http.StatusCreated).Text("id")
	case "vouchers":
		s.thing("approvals")
		return admin.Get("/v1/vouchers?expense_id=" + s.thing("expenses")).OK().Text("items.0.key")
	case "exports":
		s.thing("approvals")
		return admin.Post("/v1/exports", nil).Is(http.StatusCreated).Text("id")
	case "payment-runs":
		return admin.Post("/v1/payment-runs", s.body("createPaymentRun")).Is(http.StatusCreated).Text("id")
	case "bank-reports":
		return admin.Post("/v1/bank-reports", s.body("createBankReport")).Is(http.StatusCreated).Text("id")
	case "payments":
		return admin.Post("/v1/payments", s.body("createPayment")).Is(http.StatusCreated).String()
	}
	return "scene.make-does-not-know-" + collection
}

// body also puts the things in the state that the operation needs.
func (s *scene) body(operationID string) any {
	unique := strings.ReplaceAll(uuid.NewString(), "-", "")
	switch operationID {
	case "signIn":
		_, code, _ := strings.Cut(s.org.Admin.Post("/v1/users/"+s.thing("users")+"/sign-in-links", nil).Text("app_url"), "#invite=")
		return Object{"code": code}
	case "sync":
		return Object{"device_id": s.thing("devices")}
	case "putReceipt", "patchUpload":
		_, content := Receipt(secret)
		return content
	case "setMinimumVersion":
		return Object{"version": "2.4"}
	case "readLog":
		return []byte("Dato;Type;Km\n01.03.2026;Kjøring;7\n")
	case "invite", "createLetters":
		return Object{"user_id": s.thing("users")}
	case "enterExpense":
		return Object{"offline_id": uuid.NewString(), "fields": Drive(20)}
	case "signDeclaration":
		return Object{"signed_name": "Kari"}
	case "revokeDeclaration":
		return Object{"user_id": s.thing("users")}
	case "resolveConflict":
		return Object{"choice": "keep_server"}
	case "resolveConflicts":
		return Object{"choice": "keep_server", "conflict_ids": Codes(s.thing("conflicts"))}
	case "decide":
		return Object{"version": 1, "decision": "approved"}
	case "approveMany":
		return Object{"claims": []Object{{"id": s.thing("expenses"), "version": 1}}}
	case "unlock":
		s.thing("approvals")
		return Object{"reason": "Feil beløp"}
	case "dismissDispute":
		s.thing("approvals")
		s.phone.Push("withdraw", s.things["offline_id"], nil)
		return Object{"version": s.owner.Get("/v1/expenses/" + s.thing("expenses")).Int("version"), "reason": "Avklart"}
	case "correctExpense":
		s.thing("payments")
		return Object{"version": s.owner.Get("/v1/expenses/" + s.thing("expenses")).Int("version"), "reimbursement_amount": 100, "reason": "Feil beløp"}
	case "createPayment":
		s.thing("approvals")
		return Object{"expense_ids": []string{s.thing("expenses")}, "reference": "Juni"}
	case "reversePayments":
		s.thing("payments")
		return Object{"expense_ids": []string{s.thing("expenses")}, "reference": "Juni", "reason": "Feil konto"}
	case "createPaymentRun":
		s.org.Admin.SetsUpBank()
		s.owner.HasAccount(1)
		s.org.Admin.Approves(s.phone.Submit(With(Drive(90), Object{"description": secret})))
		return Object{"execution_date": Start.Format(time.DateOnly)}
	case "confirmPaymentRun":
		return Object{"paid_on": Start.Format(time.DateOnly)}
	case "releasePaymentRun":
		s.org.Admin.Delete("/v1/payment-runs/" + s.thing("payment-runs")).OK()
	case "confirmUnpaid":
		return Object{"all": true}
	case "createBankReport":
		return banktest.RejectFile(unique, "FF01")
	case "createExport":
		s.thing("approvals")
	case "retryVoucher", "retryVouchers":
		s.server.Exec("UPDATE vouchers SET status = 'failed' WHERE key = $1", s.thing("vouchers"))
	case "confirmVoucher":
		return Object{"reference": "B-17"}
	case "createExpenseType":
		return Object{"code": "ferry_" + unique, "name": "Ferje " + unique, "category": "other"}
	case "createRule", "previewRule":
		return Object{"rule_name": "Småbeløp " + unique, "expense_type_scope": "all", "condition_type": "amount", "max_amount_threshold": 1, "priority": 5}
	case "createRate":
		return Object{"valid_from": Start.AddDate(0, 0, 1+int(ratesMade.Add(1))).Format(time.DateOnly), "rate_per_km": 4}
	case "setBankAccount":
		return Object{"account_number": "8601.11.17947"}
	case "importUsers":
		return []byte("Medlemsnummer;Navn\n" + unique + ";Kari\n")
	case "createUser":
		return Object{"email": unique + "@example.org", "name": "Kari", "role": "peer_mentor"}
	case "createChapter":
		return Object{"name": "Lokallag " + unique}
	case "updateExpenseType", "updateUser", "updateChapter":
		return Object{"version": 1, "name": "Nytt navn " + unique}
	case "updateRule":
		return Object{"version": 1, "max_amount_threshold": 2}
	case "updateOrganization":
		return Object{"version": s.org.Admin.Get("/v1/organization").Int("version"), "name": "Nytt navn " + unique}
	}
	return nil
}

// furnish gives every list something of the owner's that it could leak.
func (s *scene) furnish() {
	for _, collection := range []string{"conflicts", "receipts", "declarations", "exports", "payments"} {
		s.thing(collection)
	}
}

// filter gives a value that points a query parameter at the owner, or nothing.
func (s *scene) filter(parameter string) string {
	return s.things[map[string]string{
		"chapter_id": "chapters", "user_id": "users", "actor_id": "users", "offline_id": "offline_id", "expense_id": "expenses", "entity_id": "expenses", "export_id": "exports",
	}[parameter]]
}

// audited counts the entries about the owner and about the organization itself.
func (s *scene) audited() string {
	return s.server.Query("SELECT count(*) FROM audit_logs WHERE organization_id = $1 AND chain_id IN ($2, $3)", s.org.ID, s.owner.UserID, uuid.Nil)
}
