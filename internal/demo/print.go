package demo

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// mentorToken is fixed so that the README can print a line that works. It is why the demo serves on loopback only.
const mentorToken = "utl_demo"

// curlLine has fixed IDs, so pasting it twice shows that a replay adds nothing.
func curlLine(url string) string {
	return `curl ` + url + `/v1/sync -H 'Authorization: Bearer ` + mentorToken + `' -H 'Content-Type: application/json' -d '{
  "device_id": "00000000-0000-4000-8000-000000000001",
  "changes": [{"change_id": "00000000-0000-4000-8000-000000000002",
               "offline_id": "00000000-0000-4000-8000-000000000003", "action": "submit",
               "fields": {"expense_type_code": "km_allowance", "distance_km": "12,5", "expense_date": "2026-03-01"}}]}'`
}

var roleWords = map[domain.Role]string{
	domain.RolePeerMentor:  "peer mentor, in the app",
	domain.RoleSupport:     "support, who resolves conflicts",
	domain.RoleCoordinator: "coordinator, who reviews claims",
	domain.RoleAuditor:     "auditor, who reads everything and changes nothing",
	domain.RoleOrgAdmin:    "admin, who sets the rules, exports and pays",
}

// String tells the story, and how to go on from it.
func (d Demo) String() string {
	mentor := d.Members[0]
	lines := []string{fmt.Sprintf("%s is a fictional organization. Its peer mentor %s has two phones.", d.Organization, mentor.Name), ""}
	for i, step := range d.Story {
		lines = append(lines, fmt.Sprintf("%d. %s", i+1, step.Action))
		for result := range strings.SplitSeq(step.Result, "\n") {
			lines = append(lines, "     "+result)
		}
	}
	lines = append(lines, "", "Sign in as someone. Each link works once:")
	for _, member := range d.Members {
		role := roleWords[member.Role]
		if member.VisibleChapters.Limited() {
			role += " in the chapter " + localChapter + " only"
		}
		lines = append(lines, "", "  "+member.Name+", "+role, "  "+*cmp.Or(member.ConsoleURL, &member.AppURL))
	}
	lines = append(lines, "", "Send a claim as "+newcomerName+", a new mentor. If you send it twice, it is still one claim:", "", d.Curl, "",
		"Serving on "+d.URL+" until Ctrl-C. Each run starts with a new database.")
	return strings.Join(lines, "\n")
}
