package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access"
)

func orgCommand() *cobra.Command {
	return group("org", "Manage organizations", orgCreateCommand(), orgListCommand())
}

func orgCreateCommand() *cobra.Command {
	command := &cobra.Command{Use: "create", Short: "Create an organization with its first admin, and print their token", Args: cobra.NoArgs}
	db, flags := databaseFlags(command), command.Flags()
	db.mayCreate = true
	var request access.NewOrganization
	flags.StringVar(&request.Name, "name", "", "the organization's name")
	flags.StringVar(&request.AdminEmail, "admin-email", "", "the first admin's e-mail address")
	flags.StringVar(&request.AdminName, "admin-name", "", "the first admin's name (their address by default)")
	flags.StringVar(&request.Preset, "preset", "standard", "the expense types to start with: standard or drivers")
	cobra.CheckErr(command.MarkFlagRequired("name"))
	cobra.CheckErr(command.MarkFlagRequired("admin-email"))

	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			created, err := useCases.Access.CreateOrganization(command.Context(), request)
			if err != nil {
				return err
			}
			return report(command, created, fmt.Sprintf("organization_id  %s\nuser_id          %s\ntoken            %s\n\nThe token is shown only now. `utlegg sign-in link` gives a way into the console.",
				created.OrganizationID, created.UserID, created.Token))
		})
	}
	return command
}

func orgListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the organizations, with the IDs that --org takes", Args: cobra.NoArgs}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			organizations, err := useCases.Access.Organizations(command.Context())
			if err != nil {
				return err
			}
			if len(organizations) == 0 {
				return report(command, organizations, "There is no organization yet. Create one with `utlegg org create`.")
			}
			lines := make([]string, len(organizations))
			for i, o := range organizations {
				lines[i] = fmt.Sprintf("%s  %q (active members: %d)", o.ID, o.Name, o.ActiveMembers)
			}
			return report(command, organizations, strings.Join(lines, "\n"))
		})
	}
	return command
}

// An organizationID is the value of --org. It is all zeros until it is given.
type organizationID uuid.UUID

func organizationFlag(command *cobra.Command, id *uuid.UUID, usage string) {
	command.Flags().Var((*organizationID)(id), "org", usage)
}

func requiredOrganizationFlag(command *cobra.Command, id *uuid.UUID) {
	organizationFlag(command, id, "the organization's ID")
	cobra.CheckErr(command.MarkFlagRequired("org"))
}

func (id *organizationID) Set(text string) error {
	parsed, err := uuid.Parse(text)
	if err != nil || parsed == uuid.Nil {
		return errors.New(`--org takes the organization's ID, as "utlegg org list" prints it`)
	}
	*id = organizationID(parsed)
	return nil
}

func (id *organizationID) String() string {
	if uuid.UUID(*id) == uuid.Nil {
		return ""
	}
	return uuid.UUID(*id).String()
}

func (*organizationID) Type() string { return "ID" }
