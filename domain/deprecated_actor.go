package domain

import "github.com/google/uuid"

// Sees reports whether the actor may read what a member of their organization owns.
//
// Deprecated: it cannot tell which chapter the member is in, so it hides all others from an actor who has a scope. Use storage.View.
func (a Actor) Sees(ownerID uuid.UUID) bool {
	return a.UserID == ownerID || a.seesEveryone()
}

// Scope narrows a list to what the actor may see: staff get the member they ask for (nil is
// everyone), a mentor only themselves. It reports false when a mentor asks for someone else.
//
// Deprecated: it treats an actor who has a scope like a mentor. Use storage.View.
func (a Actor) Scope(asked *uuid.UUID) (owner *uuid.UUID, visible bool) {
	if a.seesEveryone() {
		return asked, true
	}
	return &a.UserID, asked == nil || *asked == a.UserID
}

func (a Actor) seesEveryone() bool {
	return a.Role.Can(PermitReadOthers) && !a.VisibleChapters.Limited()
}
