package domain

import (
	"time"

	"github.com/google/uuid"
)

// TokenKind says where a token's secret is accepted. It is refused everywhere else.
type TokenKind string

// The kinds of token.
const (
	TokenAPI         TokenKind = "api"          // a bearer token that an admin or the operator made
	TokenApp         TokenKind = "app"          // a bearer token that a link was exchanged for
	TokenSession     TokenKind = "session"      // the console's cookie
	TokenAppLink     TokenKind = "app_link"     // exchanged once for an app token
	TokenConsoleLink TokenKind = "console_link" // exchanged once for a session
)

// A Token lets one member of one organization use the server. Its secret is never stored.
type Token struct {
	ID         uuid.UUID  `json:"id" db:"id"`
	UserID     uuid.UUID  `json:"user_id" db:"user_id"`
	Kind       TokenKind  `json:"kind" db:"kind" enum:"api,app,session,app_link,console_link"`
	Client     string     `json:"client" db:"client" doc:"The browser and system that signed in, such as \"Safari, iPhone\"; empty if unknown."`
	CreatedAt  time.Time  `json:"created_at" db:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at" db:"last_used_at" doc:"To within an hour."`
	ExpiresAt  *time.Time `json:"expires_at" db:"expires_at"`
}
