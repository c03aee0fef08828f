package api

import (
	"net/http"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/sync"
)

// mayBeReleasedLibrary recognizes version 0.1 of the TypeScript library: it sends no Utlegg-Client, and a language with no region.
func mayBeReleasedLibrary(header http.Header) bool {
	return header.Get(clientHeader) == "" && slices.Contains([]string{"en", "nb"}, header.Get("Accept-Language"))
}

// useReleasedAdvice gives the error for "1,234" the words that the released library shows offline, and expects from the server.
// They advise "1.234", which is refused as an amount, so a notice then has the advice that works.
func useReleasedAdvice(reply *sync.Reply, language domain.Language) {
	for r := range reply.Results {
		result := &reply.Results[r]
		for i, p := range result.Errors {
			if p.Key != "ambiguous_number" {
				continue
			}
			typed, rounded, wholeNumber := p.Args[0], p.Args[1], p.Args[2]
			result.Errors[i] = domain.NewProblem(p.Key, p.Field, typed, strings.Replace(typed, ",", ".", 1), wholeNumber).In(language)
			if p.Field == "amount_nok" {
				result.Notices = append(result.Notices, domain.NewProblem("ambiguous_number/amount", p.Field, rounded, wholeNumber).In(language))
			}
		}
	}
}
