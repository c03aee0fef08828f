package api

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Huma finds parameters only in exported structs.

// PathID is the {id} of a path.
type PathID struct {
	Text string `path:"id" doc:"A UUID."`
}

// id returns an ID that nothing has if the text is not a UUID, so that the answer is 404.
func (p PathID) id() uuid.UUID {
	if id := new(domain.Reader).ID("id", p.Text); id != nil {
		return *id
	}
	return uuid.Max
}

// Paging is the query of a list.
type Paging struct {
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `query:"limit" doc:"100 by default, and at most 500."`
}

func (p Paging) page() domain.PageRequest { return domain.PageRequest(p) }
