package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
)

func signInCommand() *cobra.Command {
	return group("sign-in", "Let people in", signInLinkCommand(), openIDCommand(), revokeAllCommand(), signInResumeCommand())
}

// person holds the flags that name one member of one organization.
type person struct {
	email, memberNumber, userID string
	organization                uuid.UUID
}

func personFlags(command *cobra.Command) *person {
	p := &person{}
	command.Flags().StringVar(&p.email, "email", "", "the person's e-mail address")
	command.Flags().StringVar(&p.memberNumber, "member-number", "", "the person's member number, instead of the address")
	command.Flags().StringVar(&p.userID, "user-id", "", "the person's ID, instead of the address")
	organizationFlag(command, &p.organization, "the organization's ID, if the person belongs to several")
	command.MarkFlagsOneRequired("email", "member-number", "user-id")
	command.MarkFlagsMutuallyExclusive("email", "member-number", "user-id")
	return p
}

// find never guesses between people: any admin can add any address to their own organization, and several members may share one.
func (p *person) find(ctx context.Context, useCases *app.Services) (domain.User, error) {
	users, err := useCases.SignIn.Memberships(ctx, p.email, p.memberNumber, p.userID)
	if err != nil {
		return domain.User{}, err
	}
	named, where := cmp.Or(p.email, p.memberNumber, p.userID), "any organization"
	if p.organization != uuid.Nil {
		where = "organization " + p.organization.String()
		users = slices.DeleteFunc(users, func(u domain.User) bool { return u.OrganizationID != p.organization })
	}
	switch len(users) {
	case 0:
		return domain.User{}, fmt.Errorf("%s is not a member of %s", named, where)
	case 1:
		return users[0], nil
	}
	var choices strings.Builder
	for _, user := range users {
		fmt.Fprintf(&choices, "\n  --org %s --user-id %s  %s", user.OrganizationID, user.ID, describePerson(user))
	}
	return domain.User{}, fmt.Errorf("%s fits several members or organizations; use one of these instead:%s", named, choices.String())
}

// describePerson quotes the name, because an admin wrote it and it is shown in the operator's terminal.
func describePerson(user domain.User) string { return fmt.Sprintf("%q (%s)", user.Name, user.Role) }

func signInLinkCommand() *cobra.Command {
	command := &cobra.Command{Use: "link", Short: "Print one-time links that sign a person in to the app and the console", Args: cobra.NoArgs}
	db, who := databaseFlags(command), personFlags(command)
	public := publicAddressFlags(command, "where people reach the server (default http://127.0.0.1:8080)", domainGivesPublicURL)

	command.RunE = func(command *cobra.Command, _ []string) error {
		ctx := command.Context()
		return db.with(ctx, func(useCases *app.Services) error {
			user, err := who.find(ctx, useCases)
			if err != nil {
				return err
			}
			links, err := useCases.SignIn.CreateLinksAsOperator(ctx, user.OrganizationID, user.ID, cmp.Or(public.url.String(), "http://127.0.0.1:8080"))
			if err != nil {
				return err
			}
			text := "app      " + links.AppURL + "\n"
			if links.ConsoleURL != nil {
				text += "console  " + *links.ConsoleURL + "\n"
			}
			return report(command, links, text+"\nEach link signs in "+describePerson(user)+" once, until "+links.ExpiresAt.Format(time.DateTime)+" UTC.")
		})
	}
	return command
}
