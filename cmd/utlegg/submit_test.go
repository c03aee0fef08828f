package main_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestSubmitReportsByLineAndFailsIfARowNeedsAttention(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	server := serve(t, database)
	token := createOrganization(t, database).Text("token")
	server.call(token, http.MethodPatch, "/v1/organization", Object{"version": 1, "max_claim_age_days": nil}).OK() // the logs have fixed dates
	submit := func(input string, args ...string) result {
		command := withEnv(utlegg(t, append([]string{"submit", "--server", server.url}, args...)...), "UTLEGG_TOKEN="+token, "LC_ALL=C")
		command.Stdin = strings.NewReader(input)
		return finish(t, command)
	}

	// The manual shows this run, whose receipt is found from the sheet's folder.
	first := submit("", "../../examples/kjorebok.csv").succeeds()
	if !strings.Contains(readFile(t, "../../docs/use/spreadsheets.md"), first.stdout) || !strings.Contains(first.stderr, "Sent 6 of 6.") {
		t.Errorf("docs/use/spreadsheets.md does not show this, or progress is missing:\n%s%s", first.stdout, first.stderr)
	}
	submit("", "../../examples/kjorebok.csv", "--json").succeeds().json().Want("counts.unchanged", 6, "counts.sent", 0)

	log := "Dag,\"Lengde, én vei\",Vær\n14/02/2026,10,Snø\n30/02/2026,10,Sol\n"
	submit(log, "-", "--json", "--type", "km_allowance", "--map", "Dag=date", "--map", "Lengde, én vei=miles").
		fails("line 3 needs attention").json().
		Want("rows.*.outcome", Codes("sent", "not_sent"), "rows.0.distance_km", "16.09", "ignored_columns", Codes("Vær"))
	server.call(token, http.MethodPost, "/v1/sync", batch()).OK().Want("expenses.#", 7)

	private := "Dato;Km;Bruk\n01.03.16;7;A\n02.03.16;8;B\n"
	norwegian := submit(private, "-", "--type", "km_allowance", "--skip", "Bruk=A", "--earliest-year", "2016", "--language", "nb").succeeds()
	if !strings.Contains(norwegian.stdout, "Linje 2: hoppet over") || !strings.Contains(norwegian.stdout, "Linje 3: sendt, godkjent automatisk. 2016-03-02") {
		t.Errorf("the report is:\n%s", norwegian.stdout)
	}
	if name := server.call(token, http.MethodGet, "/v1/devices", nil).OK().String(); !strings.Contains(name, "utlegg-submit/") {
		t.Errorf("no device has the command's name and version: %s", name)
	}

	submit(log, "-", "--language", "de").fails("--language must be en or nb")
	submit("", "no-such-log.csv").fails("no-such-log.csv")
	submit(log, "-", "--server", server.url+"/utlegg").fails("there is no Utlegg at that address")
	submit(log, "-", "--token", "utl_mistyped").fails("the server does not accept the token")
}
