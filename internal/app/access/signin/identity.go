package signin

import (
	"context"
	"strings"
	"unicode"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// An identity is what a provider says about someone.
type identity struct {
	Subject         string    `json:"sub"`
	AuthorizedParty string    `json:"azp"`
	Email           string    `json:"email"`
	EmailVerified   looseBool `json:"email_verified"`
	DomainVerified  looseBool `json:"xms_edov"` // what Microsoft Entra ID sends instead
	HostedDomain    string    `json:"hd"`       // set for an account in Google Workspace

	issuer string // as configured
}

const googleIssuer = "https://accounts.google.com"

// A looseBool is a claim that providers send as a boolean or as text. Only true and 1 count as true.
type looseBool bool

func (a *looseBool) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	*a = text == "true" || text == "1"
	return nil
}

// verifiedEmail returns "" for an address that the provider does not vouch for.
func (who identity) verifiedEmail() string {
	if !who.EmailVerified && !who.DomainVerified {
		return ""
	}
	// Unicode's lower case would turn the Kelvin sign into k, and so one mailbox into another.
	email := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return unicode.ToLower(r)
	}, who.Email)
	// A private Google account can have any address, and stays "verified" after its owner has lost that mailbox.
	if who.issuer == googleIssuer && who.HostedDomain == "" && !strings.HasSuffix(email, "@gmail.com") {
		return ""
	}
	return email
}

// memberFor finds the active member with an identity. The address counts only the first time,
// and pins the subject, so that whoever inherits the address later does not inherit the access.
// An address that several members share counts for none of them.
func memberFor(ctx context.Context, tx *storage.Tx, who identity) (domain.User, error) {
	if err := tx.RefuseWhileSignInIsPaused(ctx); err != nil {
		return domain.User{}, err
	}
	user, err := tx.MemberBySubject(ctx, who.Subject)
	if domain.KindOf(err) == domain.NotFound {
		user, err = tx.UnpinnedMember(ctx, who.verifiedEmail())
		if err == nil {
			err = pin(ctx, tx, &user.ID, user.ID, who.Subject)
		}
	}
	if domain.KindOf(err) == domain.NotFound || err == nil && !user.IsActive {
		err = withCause(domain.Refuse(domain.Forbidden, "openid_not_invited", "", who.Subject), "address verified: %t", who.verifiedEmail() != "")
	}
	return user, err
}
