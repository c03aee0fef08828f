package main

import (
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
)

const tokensRevokedText = "Every token is revoked, and nobody can sign in by mail or OpenID. Phones keep their queues.\n" +
	"Let each organization's admin in with `utlegg sign-in link`. When they have deactivated the right people, run `utlegg sign-in resume`."

func revokeAllCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "revoke-all", Short: "Revoke every token and pause signing in, after a restore or a failover", Args: cobra.NoArgs,
	}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			if err := useCases.Store.RevokeAllTokens(command.Context()); err != nil {
				return err
			}
			return report(command, map[string]bool{"revoked": true}, tokensRevokedText)
		})
	}
	return command
}

func signInResumeCommand() *cobra.Command {
	command := &cobra.Command{Use: "resume", Short: "Let people sign in by mail and OpenID again", Args: cobra.NoArgs}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			resumed, err := useCases.Store.ResumeSignIn(command.Context())
			if err != nil {
				return err
			}
			text := "Signing in was not paused."
			if resumed {
				text = "People can sign in again."
			}
			return report(command, map[string]bool{"resumed": resumed}, text)
		})
	}
	return command
}
