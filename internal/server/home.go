package server

import (
	"html/template"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/console"
	"github.com/utlegg/utlegg/internal/server/webapp"
)

type homeLink struct{ Path, Label, Hint string }

var homeLinks = map[domain.Language][]homeLink{
	domain.English: {
		{webapp.Path, "Open the app", "For peer mentors: note trips and expenses."},
		{console.Root, "Open the console", "For staff: review claims and help mentors."},
	},
	domain.Norwegian: {
		{webapp.Path, "Åpne appen", "For likepersoner: før reiser og utlegg."},
		{console.Root, "Åpne konsollen", "For ansatte: behandle krav og hjelp likepersoner."},
	},
}

var homePage = template.Must(template.New("home").Parse(`<!doctype html>
<html lang="{{.Language}}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Utlegg</title>
<style>
body { font: 1.25rem/1.5 system-ui, sans-serif; max-width: 32rem; margin: 2rem auto; padding: 0 1rem }
a { display: inline-block; padding: .5rem 0; font-size: 1.5rem; font-weight: bold }
</style>
</head>
<body>
<main>
<h1>Utlegg</h1>
{{range .Links}}<p><a href="{{.Path}}/">{{.Label}}</a><br>{{.Hint}}</p>
{{end}}</main>
</body>
</html>
`))

// home leads someone who has typed only the host name to the app or the console.
func home(w http.ResponseWriter, r *http.Request) {
	language := domain.PreferredLanguage(r.Header.Get("Accept-Language"))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	w.Header().Add("Vary", "Accept-Language")
	_ = homePage.Execute(w, map[string]any{"Language": language, "Links": homeLinks[language]}) // it fails only when the client has gone
}
