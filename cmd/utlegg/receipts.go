package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/receiptstore"
	"github.com/utlegg/utlegg/storage"
)

const progressInterval = 10 * time.Second

func receiptsCommand() *cobra.Command {
	return group("receipts", "Move and verify the receipts' files", receiptsMoveCommand(), receiptsVerifyCommand(), receiptsRelocateCommand())
}

func receiptsMoveCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "move", Short: "Move the receipts to the receipt store, or back to the database", Args: cobra.NoArgs,
		Long: "Move the receipts to the receipt store, or back to the database. New receipts then go there too.\n\n" +
			"Servers can keep running, if they all have --receipt-store. If the command is stopped, run it again.",
	}
	db := databaseFlags(command)
	receiptStoreFlags(command, db)
	to := command.Flags().String("to", string(storage.InReceiptStore), "the `PLACE` to move them to: store or database")
	command.RunE = func(command *cobra.Command, _ []string) error {
		place := storage.ReceiptPlace(*to)
		if place != storage.InReceiptStore && place != storage.InDatabase {
			return errors.New("--to must be store or database")
		}
		return db.with(command.Context(), func(useCases *app.Services) error {
			moved, err := useCases.Receipts.Move(command.Context(), place, showProgress(command))
			if err != nil && moved.Receipts == 0 {
				return err
			}
			text := fmt.Sprintf("Receipts moved to the %s: %s.", place, amountOf(moved)) + faultsOf(moved)
			if err != nil {
				text += "\nRun the command again to move the rest."
			} else if moved.Missing > 0 {
				err = errors.New("files that are missing or damaged were not moved")
			}
			return cmp.Or(report(command, moved, text), err)
		})
	}
	return command
}

func receiptsVerifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "verify", Short: "Read every receipt, and compare it with its digest", Args: cobra.NoArgs,
		Long: "Read every receipt, in the database and in the receipt store, and compare it with its SHA-256 digest.\n\n" +
			"Servers can keep running. The exit status is 1 if a file is missing or damaged.",
	}
	db := databaseFlags(command)
	receiptStoreFlags(command, db)
	var options receiptstore.VerifyOptions
	command.Flags().BoolVar(&options.AcceptLost, "accept-lost", false, "give up the missing files, so that travel claims are made without them and say so")
	command.Flags().BoolVar(&options.DeleteUnknown, "delete-unknown", false, "treat the objects that belong to no receipt as deleted receipts")
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			verified, err := useCases.Receipts.Verify(command.Context(), options, showProgress(command))
			if err != nil {
				return err
			}
			text := "Receipts that match their digests: " + amountOf(verified.Report) + "." + faultsOf(verified.Report)
			if verified.Missing > 0 && options.AcceptLost {
				text += "\nThey are now accepted as lost."
			} else if verified.Missing > 0 {
				err = errors.New("files are missing or damaged; put them back and run this again, or add --accept-lost")
			}
			if verified.UnknownObjects > 0 && options.DeleteUnknown {
				text += fmt.Sprintf("\nObjects that belong to no receipt, and are now queued for deletion: %d.", verified.UnknownObjects)
			} else if verified.UnknownObjects > 0 {
				text += fmt.Sprintf("\nObjects that belong to no receipt: %d. An erasure cannot reach them; --delete-unknown removes them.", verified.UnknownObjects)
			}
			return cmp.Or(report(command, verified, text), err)
		})
	}
	return command
}

func receiptsRelocateCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "relocate", Short: "Record that the receipt store has a new URL, after you have copied the bucket", Args: cobra.NoArgs,
	}
	db := databaseFlags(command)
	receiptStoreFlags(command, db)
	force := command.Flags().Bool("force", false, "record the new URL although files are missing there")
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			found, err := useCases.Receipts.Relocate(command.Context(), *force, showProgress(command))
			if err != nil && found.Missing == 0 {
				return err
			}
			text := "Receipts found at the new URL: " + amountOf(found) + "." + faultsOf(found)
			if err == nil {
				text += "\nNow restart every server with that URL."
			}
			return cmp.Or(report(command, found, text), err)
		})
	}
	return command
}

func showProgress(command *cobra.Command) receiptstore.Progress {
	shownAt := time.Now()
	return func(soFar receiptstore.Report) {
		if time.Since(shownAt) >= progressInterval {
			shownAt = time.Now()
			command.PrintErrf("Receipts so far: %s.\n", amountOf(soFar))
		}
	}
}

func amountOf(r receiptstore.Report) string {
	return fmt.Sprintf("%d (%.1f MiB)", r.Receipts, float64(r.Bytes)/(1<<20))
}

// faultsOf returns lines to add to a text, or nothing.
func faultsOf(r receiptstore.Report) string {
	var text strings.Builder
	if r.Lost > 0 {
		fmt.Fprintf(&text, "\nAccepted as lost earlier: %d.", r.Lost)
	}
	if r.Missing > 0 {
		fmt.Fprintf(&text, "\nMissing or damaged: %d.", r.Missing)
	}
	for _, f := range r.Findings {
		fmt.Fprintf(&text, "\n- %s of user %s in organization %s, in %s", f.SHA256, f.UserID, f.OrganizationID, cmp.Or(f.ObjectKey, "the database"))
	}
	if more := r.Missing - len(r.Findings); more > 0 {
		fmt.Fprintf(&text, "\nand %d more", more)
	}
	return text.String()
}
