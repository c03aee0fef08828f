package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/client/submit"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

func submitCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "submit FILE", Short: "Send the claims in a mentor's CSV or XLSX log; running it again adds nothing", Args: cobra.ExactArgs(1),
		Long: "Send the claims in a mentor's CSV or XLSX log, and report on each row by its line. Running it again adds nothing.\n" +
			"The exit status is 1 if a row needs attention. FILE may be - for standard input.",
		Example: "  utlegg submit kjorebok.xlsx --server https://utlegg.example.org --token TOKEN --dry-run",
	}
	flags := command.Flags()
	var options submit.Options
	server := flags.String("server", "", "the server's `URL`")
	token := flags.String("token", "", "the mentor's token; UTLEGG_TOKEN keeps it out of the shell's history")
	flags.StringVar(&options.Type, "type", "", "the type's `CODE`, for rows that name none")
	flags.StringArrayVar(&options.Map, "map", nil,
		"what a column contains, as `HEADER=FIELD`. HEADER may be the column's number. FIELD is a type's code, or one of: "+sheet.Fields)
	flags.StringArrayVar(&options.Skip, "skip", nil, "leave out the rows that have a value in a column, as `HEADER=VALUE`")
	flags.IntVar(&options.EarliestYear, "earliest-year", 0, "the first `YEAR` that a two-digit year can mean (default: six years back)")
	language := flags.String("language", "", "the report's language, en or nb (default: from LC_ALL, LC_MESSAGES or LANG)")
	flags.BoolVar(&options.DryRun, "dry-run", false, "say what would be sent and held, and write nothing")
	flags.StringVar(&options.DateOrder, "date-order", "", "dmy, mdy or ymd, when the dates are ambiguous")
	flags.StringVar(&options.Decimal, "decimal", "", "comma or point, when the numbers are ambiguous")
	flags.StringVar(&options.Encoding, "encoding", "", "a code page that is not detected, such as windows-1251")
	flags.StringVar(&options.Tab, "sheet", "", "the workbook's tab, when several have claims")
	flags.IntSliceVar(&options.New, "new", nil, "the `LINE` of a row that looks edited, and is another expense")
	flags.IntSliceVar(&options.Same, "same", nil, "the `LINE` of a row that looks edited, and is the same expense")
	flags.BoolVar(&options.Resent, "resent", false, "the server was restored from a backup: have a coordinator check each row that it lacks")
	flags.StringVar(&options.StateFolder, "state-dir", "", "the `DIR` for the record of earlier runs (default: the user's configuration directory)")
	cobra.CheckErr(command.MarkFlagRequired("server"))
	cobra.CheckErr(command.MarkFlagRequired("token"))

	command.RunE = func(command *cobra.Command, args []string) error {
		options.Progress, options.ReceiptFolder = command.ErrOrStderr(), filepath.Dir(args[0])
		if config, err := os.UserConfigDir(); err == nil && options.StateFolder == "" {
			options.StateFolder = filepath.Join(config, "utlegg")
		}
		client, err := apiclient.New(*server, *token, "utlegg submit")
		if err != nil {
			return err
		}
		client.Name = "utlegg-submit/" + thisBuild().Version
		options.Language, err = reportLanguage(*language)
		if err != nil {
			return err
		}
		file, err := openLog(command, args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		result, err := submit.Run(command.Context(), client, file, options)
		if result == nil {
			return err
		}
		if err != nil {
			result.Error = err.Error()
		} else {
			err = result.Attention()
		}
		return errors.Join(report(command, result, strings.TrimSuffix(result.String(), "\n")), err)
	}
	return command
}

// reportLanguage returns the language that the flag names or, without the flag, the locale's.
func reportLanguage(flag string) (domain.Language, error) {
	locale, _, _ := strings.Cut(cmp.Or(flag, os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG")), ".")
	language := domain.PreferredLanguage(locale)
	if flag != "" && language == domain.English && !strings.HasPrefix(strings.ToLower(flag), "en") {
		return "", fmt.Errorf("--language must be en or nb, not %q", flag)
	}
	return language, nil
}

func openLog(command *cobra.Command, path string) (io.ReadCloser, error) {
	if path == standardStream {
		return io.NopCloser(command.InOrStdin()), nil
	}
	return os.Open(path)
}
