package api_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// admitted says which roles each x-policy lets in. It is spelled out here, so that the walk does not trust the server's own table.
var admitted = map[string][]domain.Role{
	"own":        {"peer_mentor", "support", "coordinator", "org_admin", "global_admin"},
	"support":    {"support", "coordinator", "org_admin", "global_admin"},
	"decide":     {"coordinator", "org_admin", "global_admin"},
	"administer": {"org_admin", "global_admin"},
}

// A route that needs no token, or that lets others than admins write, must be named here too: one slip cannot open it.
var (
	publicOperations = []string{"health", "readiness", "signIn", "requestSignInMail", "getSignInMethods", "describeUploads"}
	openWrites       = map[string]string{
		"sync": "own", "putReceipt": "own", "signDeclaration": "own", "resolveConflict": "own", "revokeToken": "own", "revokeTokens": "own",
		"readLog": "own", "createUpload": "own", "patchUpload": "own", "deleteUpload": "own", "setBankAccount": "own", "deleteBankAccount": "own",
		"updateMailPreferences": "own", "resolveConflicts": "own", "enterExpense": "support", "decide": "decide", "approveMany": "decide",
		"dismissDispute": "decide",
	}
)

// An auditor may use every route that reads, and of the others only these, which change nothing.
var auditorPosts = []string{"previewRule"}

// Staff may read what a mentor owns, but their tokens and changes to their bank account are between them and the admins.
var ownerOrAdmin = []string{"getUserData", "getMailPreferences", "updateMailPreferences", "listTokens", "revokeToken", "revokeTokens", "setBankAccount", "deleteBankAccount"}

// Nobody else can see an upload.
var ownerOnly = []string{"headUpload", "patchUpload", "deleteUpload"}

type operation struct {
	ID           string `json:"operationId"`
	Policy       string `json:"x-policy"`
	Auditor      bool   `json:"x-auditor"`
	MaxBodyBytes int    `json:"x-max-body-bytes"`
	Parameters   []struct{ Name, In string }

	method, path string
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// operations returns every route in the server's OpenAPI document.
func operations(t testing.TB, server *Server) (all []operation) {
	t.Helper()
	var document struct {
		Paths map[string]map[string]operation
	}
	if err := json.Unmarshal(server.Anonymous().Get("/openapi.json").OK().Body, &document); err != nil || len(document.Paths) == 0 {
		t.Fatalf("no routes in the OpenAPI document: %v", err)
	}
	for path, methods := range document.Paths {
		for method, op := range methods {
			op.method, op.path = strings.ToUpper(method), path
			all = append(all, op)
		}
	}
	return all
}

func TestEveryRouteLetsInOnlyThoseItsPolicyNames(t *testing.T) {
	t.Parallel()
	server := New(t)
	server.Mailbox() // some routes need a server that sends mail
	for _, op := range operations(t, server) {
		t.Run(op.ID, func(t *testing.T) {
			t.Parallel()
			op.walk(t, server.For(t))
		})
	}
}

func (op operation) reads() bool { return op.method == http.MethodGet || op.method == http.MethodHead }

func (op operation) walk(t *testing.T, server *Server) {
	roles, known := admitted[op.Policy]
	switch {
	case op.Policy == "public" && slices.Contains(publicOperations, op.ID):
		op.succeeds(t, "nobody", newScene(server, server.Organization()), server.Anonymous())
		return
	case !known:
		t.Fatalf("%s %s has the policy %q: give it one of %v, or name it in publicOperations", op.method, op.path, op.Policy, admitted)
	case !op.reads() && op.Policy != "administer" && op.Policy != openWrites[op.ID]:
		t.Fatalf("%s %s lets others than admins write: name it in openWrites if that is meant", op.method, op.path)
	}

	org := server.Organization()
	s := newScene(server, org)
	if op.reads() {
		s.furnish()
	}
	staff := map[domain.Role]*User{}
	for _, role := range admitted["support"] {
		staff[role] = org.User(role)
	}
	auditor := org.User(domain.RoleAuditor)
	if op.Auditor != op.admitsAuditor() {
		t.Errorf("%s %s has x-auditor %t: an operation has a PermitRead permission exactly if it changes nothing", op.method, op.path, op.Auditor)
	}
	if op.admitsAuditor() {
		op.succeeds(t, "an auditor", s, auditor)
	} else {
		staff[domain.RoleAuditor] = auditor
	}
	op.keepsOut(t, s, staff)

	// The same request succeeds for those who may send it, which shows that the others were stopped by who they are.
	for _, role := range roles {
		if !op.reads() {
			s = newScene(server, org)
		}
		if role == domain.RolePeerMentor {
			op.succeeds(t, "the owner", s, s.owner)
		} else if op.admitsStaff(role) {
			op.succeeds(t, string(role), s, inScope(s, staff[role]))
		}
	}
}

// inScope limits a coordinator to the owner's region. Support keeps the whole organization, so both ways are tested.
func inScope(s *scene, staff *User) *User {
	if staff.Role == domain.RoleCoordinator {
		return s.org.Limit(staff, s.thing("region"))
	}
	return staff
}

// admitsAuditor excludes the payment file, which has whole account numbers.
func (op operation) admitsAuditor() bool {
	return op.reads() && !slices.Contains(ownerOnly, op.ID) && op.ID != "getPaymentRunFile" || slices.Contains(auditorPosts, op.ID)
}

// admitsStaff reports whether a role that the policy names may also act on a mentor's things.
func (op operation) admitsStaff(role domain.Role) bool {
	if slices.Contains(ownerOrAdmin, op.ID) {
		return slices.Contains(admitted["administer"], role)
	}
	return !slices.Contains(ownerOnly, op.ID)
}

// send adds the headers that a route needs.
func (op operation) send(caller *User, path string, body any) *Response {
	if strings.HasPrefix(path, "/v1/uploads") {
		digest, content := Receipt(secret)
		caller = describing(caller, digest, len(content)).Sending("Upload-Offset", "0")
	}
	return caller.Do(op.method, path, body)
}

func (op operation) succeeds(t *testing.T, who string, s *scene, caller *User) {
	t.Helper()
	path, body := s.request(op)
	if reply := op.send(caller, path, body); reply.Status/100 != 2 {
		t.Errorf("%s %s gave %s %d. If the request is at fault, teach scene_test.go to make it.\n%.500s", op.method, path, who, reply.Status, reply.Body)
	}
}

// isEveryMembers reports whether the route is about the catalogue, which is not limited by owner or scope.
func (op operation) isEveryMembers() bool {
	return strings.HasPrefix(op.path, "/v1/expense-types/") || strings.HasPrefix(op.path, "/v1/chapters/")
}

// An outsider gets one of the statuses or, if there are none, an answer that is only about themselves.
type outsider struct {
	*User
	statuses []int
}

func (op operation) outsiders(s *scene, staff map[domain.Role]*User) map[string]outsider {
	forged := s.server.Anonymous()
	forged.Token = s.org.Admin.Token + "x"
	var stranger []int
	if strings.Contains(op.path, "{") && op.method != http.MethodPut { // a PUT makes the caller's own
		stranger = []int{http.StatusNotFound}
	}
	if op.ID == "createPaymentRun" {
		stranger = []int{http.StatusConflict} // their own organization has no bank account
	}
	forbidden := []int{http.StatusForbidden}
	outsiders := map[string]outsider{
		"no token":                     {s.server.Anonymous(), []int{http.StatusUnauthorized}},
		"a false token":                {forged, []int{http.StatusUnauthorized}},
		"another organization's admin": {s.server.Organization().User(domain.RoleGlobalAdmin), stranger},
		"another mentor":               {s.org.Mentor(), stranger},
	}
	if op.Policy != "own" {
		outsiders["the owner"], outsiders["another mentor"] = outsider{s.owner, forbidden}, outsider{s.org.Mentor(), forbidden}
	} else if op.isEveryMembers() {
		delete(outsiders, "another mentor")
	}
	if !op.isEveryMembers() {
		sibling := s.org.Chapter("Nabolag", s.thing("region"))
		for _, role := range []domain.Role{domain.RoleSupport, domain.RoleCoordinator} {
			if slices.Contains(admitted[op.Policy], role) && op.admitsStaff(role) {
				outsiders[string(role)+" of another chapter"] = outsider{s.org.User(role, "scope_chapter_ids", Codes(sibling)), stranger}
			}
		}
	}
	for role, user := range staff {
		if !slices.Contains(admitted[op.Policy], role) {
			outsiders[string(role)] = outsider{user, forbidden}
		} else if !op.admitsStaff(role) {
			outsiders[string(role)] = outsider{user, []int{http.StatusForbidden, http.StatusNotFound}}
		}
	}
	return outsiders
}

// keepsOut checks that outsiders are refused, learn nothing of the owner, and leave no trace on what the organization has.
func (op operation) keepsOut(t *testing.T, s *scene, staff map[domain.Role]*User) {
	t.Helper()
	path, body := s.request(op)
	paths, outsiders := []string{path}, op.outsiders(s, staff)
	for _, parameter := range op.Parameters {
		if value := s.filter(parameter.Name); parameter.In == "query" && value != "" {
			paths = append(paths, path+"?"+parameter.Name+"="+value)
		}
	}
	before := s.audited()
	for who, caller := range outsiders {
		secrets := []string{s.owner.UserID.String(), s.owner.Email, secret}
		if caller.OrganizationID != s.org.ID {
			secrets = append(secrets, s.org.ID.String())
		}
		for _, path := range paths {
			reply := op.send(caller.User, path, body)
			admits := reply.Status/100 == 2 || reply.Status == http.StatusNotFound
			if caller.statuses != nil && !slices.Contains(caller.statuses, reply.Status) || caller.statuses == nil && !admits {
				t.Errorf("%s %s gave %s %d, want %v: %.500s", op.method, path, who, reply.Status, caller.statuses, reply.Body)
			}
			if slices.ContainsFunc(secrets, func(text string) bool { return strings.Contains(string(reply.Body), text) }) {
				t.Errorf("%s %s showed %s what is not theirs: %.500s", op.method, path, who, reply.Body)
			}
		}
	}
	if after := s.audited(); after != before {
		t.Errorf("%s %s let an outsider change something: %s audit entries became %s", op.method, path, before, after)
	}
}
