package api

import (
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/sync"
)

// useReleasedAdvice is for clients that send no Utlegg-Client, such as version 0.1 of the TypeScript library.
// That version shows the error for "1,234" offline with "1.234" as its advice, and expects the server to use the same words.
func useReleasedAdvice(reply *sync.Reply, language domain.Language) {
	for _, result := range reply.Results {
		for i, p := range result.Errors {
			if p.Key == "ambiguous_number" {
				typed, wholeNumber := p.Args[0], p.Args[2]
				result.Errors[i] = domain.NewProblem(p.Key, p.Field, typed, strings.Replace(typed, ",", ".", 1), wholeNumber).In(language)
			}
		}
	}
}
