package domain

// A Page is one part of a list.
type Page[T any] struct {
	Items      []T     `json:"items"`
	NextCursor *string `json:"next_cursor" doc:"Pass it as cursor for the next page; null on the last."`
}

// A PageRequest asks for the page after Cursor. The zero value is the first page, with the default size.
type PageRequest struct {
	Cursor string
	Limit  int
}

const defaultPageItems, maxPageItems = 100, 500

// Size returns the number of items on the page.
func (p PageRequest) Size() int {
	if p.Limit <= 0 {
		return defaultPageItems
	}
	return min(p.Limit, maxPageItems)
}
