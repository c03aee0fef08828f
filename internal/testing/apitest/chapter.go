package apitest

import "net/http"

// Chapter adds a chapter, and returns its ID. The parent's ID may be empty.
func (o *Organization) Chapter(name, parentID string) string {
	o.Admin.server.t.Helper()
	return o.Admin.Post("/v1/chapters", Object{"name": name, "parent_id": parentID}).Is(http.StatusCreated).Text("id")
}

// Change patches the latest version of a person.
func (o *Organization) Change(u *User, fields Object) *Response {
	o.Admin.server.t.Helper()
	path := "/v1/users/" + u.UserID.String()
	return o.Admin.Patch(path, With(fields, Object{"version": o.Admin.Get(path).OK().Int("version")}))
}

// Move puts a person in a chapter, and returns them.
func (o *Organization) Move(u *User, chapterID string) *User {
	o.Admin.server.t.Helper()
	o.Change(u, Object{"chapter_id": chapterID}).OK()
	return u
}

// Limit gives a coordinator or a support person a scope, and returns them.
func (o *Organization) Limit(u *User, chapterIDs ...string) *User {
	o.Admin.server.t.Helper()
	o.Change(u, Object{"scope_chapter_ids": Codes(chapterIDs...)}).OK()
	return u
}
