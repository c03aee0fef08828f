package domain

import "github.com/google/uuid"

// An OpenIDProvider signs in the staff of one organization.
type OpenIDProvider struct {
	OrganizationID   uuid.UUID `json:"organization_id" db:"organization_id"`
	OrganizationName string    `json:"organization_name" db:"organization_name"`
	Issuer           string    `json:"issuer" db:"issuer"`
	ClientID         string    `json:"client_id" db:"client_id"`
	// SecretEnv names the environment variable that holds the client's secret.
	SecretEnv string `json:"secret_env" db:"secret_env"`
	// Scopes are asked for at each sign-in. They are separated by spaces; empty means "openid email".
	Scopes string `json:"scopes" db:"scopes"`
}
