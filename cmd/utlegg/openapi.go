package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/server/api"
)

func openAPICommand() *cobra.Command {
	return &cobra.Command{
		Use: "openapi", Short: "Print the API's OpenAPI document", Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			document, err := api.OpenAPI()
			if err == nil {
				_, err = fmt.Fprintf(command.OutOrStdout(), "%s\n", document)
			}
			return err
		},
	}
}
