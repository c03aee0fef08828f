package demo

import (
	"net/http"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const localChapter = "Hamar"

// addChapters makes two regions, with a chapter for each town that a mentor lives in.
func (p *play) addChapters() {
	p.chapters = map[string]uuid.UUID{}
	add := func(details fields) uuid.UUID {
		var chapter domain.Chapter
		p.call(p.admin, http.MethodPost, "/v1/chapters", details, &chapter)
		p.chapters[chapter.Name] = chapter.ID
		return chapter.ID
	}
	east := add(fields{"name": "Hedmarken og Østerdalen", "accounting_dimension": "10"})
	west := add(fields{"name": "Vestoppland", "accounting_dimension": "20"})
	for _, town := range []string{localChapter, "Brumunddal", "Elverum"} {
		add(fields{"name": town, "parent_id": east})
	}
	add(fields{"name": "Gjøvik", "parent_id": west})
}
