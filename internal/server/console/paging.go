package console

import (
	"html/template"

	"github.com/utlegg/utlegg/domain"
)

const rowsPerPage = 50

// page is the part of a list that the address asks for.
func (v *visit) page() domain.PageRequest {
	return domain.PageRequest{Cursor: v.r.URL.Query().Get("cursor"), Limit: rowsPerPage}
}

// pager links to the first and the next page, and keeps the filters.
func (p *rendering) pager(next *string) (template.HTML, error) {
	var links struct{ First, Next string }
	if p.visit.page().Cursor != "" {
		links.First = p.hereWith("cursor", "")
	}
	if next != nil {
		links.Next = p.hereWith("cursor", *next)
	}
	return p.part("pager", links)
}
