package console

import (
	"html/template"

	"github.com/utlegg/utlegg/domain"
)

const rowsPerPage = 50

// page returns the page of a list that the URL asks for.
func (req *request) page() domain.PageRequest {
	return domain.PageRequest{Cursor: req.r.URL.Query().Get("cursor"), Limit: rowsPerPage}
}

// pager links to the first and the next page, and keeps the filters.
func (p *renderer) pager(next *string) (template.HTML, error) {
	var links struct{ First, Next string }
	if p.request.page().Cursor != "" {
		links.First = p.currentURLWith("cursor", "")
	}
	if next != nil {
		links.Next = p.currentURLWith("cursor", *next)
	}
	return p.part("pager", links)
}
