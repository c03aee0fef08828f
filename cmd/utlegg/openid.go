package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
)

func openIDCommand() *cobra.Command {
	return group("openid", "Manage organizations' OpenID Connect providers",
		openIDSetCommand(), openIDListCommand(), openIDRemoveCommand(), openIDPinCommand())
}

func describeProvider(p domain.OpenIDProvider) string {
	return fmt.Sprintf("organization   %s (%s)\nissuer         %s\nclient         %s\nscopes         %s\nsecret in      $%s\nredirect path  %s\n",
		p.OrganizationID, p.OrganizationName, p.Issuer, p.ClientID, p.Scopes, p.SecretEnv, signin.RedirectPath(p.OrganizationID))
}

func openIDSetCommand() *cobra.Command {
	command := &cobra.Command{Use: "set", Short: "Let an organization's people sign in with its provider", Args: cobra.NoArgs}
	db, flags := databaseFlags(command), command.Flags()
	var provider domain.OpenIDProvider
	requiredOrganizationFlag(command, &provider.OrganizationID)
	flags.StringVar(&provider.Issuer, "issuer", "", "the provider's issuer URL")
	flags.StringVar(&provider.ClientID, "client-id", "", "Utlegg's client ID at the provider")
	flags.StringVar(&provider.Scopes, "scopes", signin.DefaultScopes, `what to ask the provider for, such as "openid profile" for ID-porten`)
	flags.StringVar(&provider.SecretEnv, "secret-env", signin.DefaultSecretEnv, "the variable that holds the client secret in the servers' environment")
	cobra.CheckErr(command.MarkFlagRequired("issuer"))
	cobra.CheckErr(command.MarkFlagRequired("client-id"))

	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			stored, err := useCases.SignIn.SetProvider(command.Context(), provider)
			if domain.KindOf(err) == domain.NotFound {
				return fmt.Errorf("there is no organization %s", provider.OrganizationID)
			}
			if err != nil {
				return err
			}
			return report(command, stored, describeProvider(stored)+"\nAt the provider, register the public URL followed by the redirect path.")
		})
	}
	return command
}

func openIDListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the providers", Args: cobra.NoArgs}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			providers, err := useCases.SignIn.Providers(command.Context())
			if err != nil {
				return err
			}
			texts := make([]string, len(providers))
			for i, provider := range providers {
				texts[i] = describeProvider(provider)
			}
			return report(command, append([]domain.OpenIDProvider{}, providers...),
				cmp.Or(strings.TrimSpace(strings.Join(texts, "\n")), "No organization has a provider."))
		})
	}
	return command
}

func openIDRemoveCommand() *cobra.Command {
	command := &cobra.Command{Use: "remove", Short: "Stop using an organization's provider", Args: cobra.NoArgs}
	db := databaseFlags(command)
	var id uuid.UUID
	requiredOrganizationFlag(command, &id)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			if err := useCases.SignIn.RemoveProvider(command.Context(), id); err != nil {
				return err
			}
			return report(command, map[string]uuid.UUID{"organization_id": id}, "Removed. Its sessions last until they expire or are revoked.")
		})
	}
	return command
}

func openIDPinCommand() *cobra.Command {
	command := &cobra.Command{Use: "pin", Short: "Tie a person to one account at the provider, or untie them", Args: cobra.NoArgs}
	db, who := databaseFlags(command), personFlags(command)
	subject := command.Flags().String("subject", "", `the account's ID (its sub claim); "" unties the person`)
	cobra.CheckErr(command.MarkFlagRequired("subject"))
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			user, err := who.find(command.Context(), useCases)
			if err != nil {
				return err
			}
			if err := useCases.SignIn.Pin(command.Context(), user, *subject); err != nil {
				return err
			}
			return report(command, map[string]any{"user_id": user.ID, "subject": *subject},
				fmt.Sprintf("%s now signs in by %s.", describePerson(user), cmp.Or(*subject, "their verified address")))
		})
	}
	return command
}
