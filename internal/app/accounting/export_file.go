package accounting

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

// ExportFile returns an export as a table, with the same rows every time, or domain.ErrNotFound. The rows are read from the
// database while the table is written, so the context must last until then.
func (s *Service) ExportFile(ctx context.Context, by domain.Actor, id uuid.UUID) (table.Table, error) {
	db, err := s.store.For(by, operation.GetExportFile)
	if err != nil {
		return table.Table{}, err
	}
	export, err := db.Export(ctx, id)
	if err != nil {
		return table.Table{}, err
	}
	const distinctDigits = 8 // the random end of the ID
	idText := id.String()
	file := table.Table{
		Name: "utlegg-" + string(domain.DayOf(export.CreatedAt)) + "-" + idText[len(idText)-distinctDigits:], BareNumericText: !export.MarksNumericText,
	}
	columns := exportColumns()
	for _, column := range columns {
		file.Columns = append(file.Columns, table.Column{Heading: column.heading, WidthChars: column.widthChars})
	}
	file.Rows = func(yield func([]table.Cell, error) bool) {
		for last := new(domain.Voucher); ; {
			vouchers, err := db.ExportedVouchers(ctx, id, last, batchVouchers)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, voucher := range vouchers {
				for _, row := range rowsOf(voucher, columns) {
					if !yield(row, nil) {
						return
					}
				}
			}
			if len(vouchers) < batchVouchers {
				return
			}
			last = &vouchers[len(vouchers)-1].Voucher
		}
	}
	return file, nil
}

// rowsOf returns one row for each debit line. Only the first has the distance, so that the column can be added up.
func rowsOf(voucher storage.ExportedVoucher, columns []exportColumn) (rows [][]table.Cell) {
	for _, line := range voucher.DebitLines() {
		row := make([]table.Cell, len(columns))
		for i, column := range columns {
			row[i] = column.cell(exported{&voucher.Voucher, line, voucher.CheckFirst})
		}
		rows, voucher.DistanceKm = append(rows, row), nil
	}
	return rows
}

// exported is one debit line of a voucher, as it was when it was exported.
type exported struct {
	*domain.Voucher
	debit      domain.VoucherLine
	checkFirst bool
}

type exportColumn struct {
	heading    string
	widthChars int
	cell       func(exported) table.Cell
}

// Import routines depend on these headings, so they are not translated, and a new column goes last.
func exportColumns() []exportColumn {
	columns := []exportColumn{
		{"key", 24, func(v exported) table.Cell { return table.Text(v.Key) }},
		{"posting_day", 12, func(v exported) table.Cell { return table.Day(string(v.PostingDay)) }},
		{"debit_account", 14, func(v exported) table.Cell { return table.Text(v.debit.Account) }},
		{"credit_account", 14, func(v exported) table.Cell { return table.Text(v.CreditAccount) }},
		{"amount_nok", 12, func(v exported) table.Cell { return table.Number(v.debit.AmountNOK.Decimal) }},
		{"currency", 9, func(exported) table.Cell { return table.Text(domain.Currency) }},
		{"text", 50, func(v exported) table.Cell { return table.Text(v.Text()) }},
		{"user_name", 24, func(v exported) table.Cell { return table.Text(v.UserName) }},
		{"user_email", 28, func(v exported) table.Cell { return table.Text(v.UserEmail) }},
		{"expense_day", 12, func(v exported) table.Cell { return table.Day(string(v.ExpenseDay)) }},
		{"expense_type_code", 18, func(v exported) table.Cell { return table.Text(v.ExpenseTypeCode) }},
		{"category", 16, func(v exported) table.Cell { return table.Text(string(v.Category)) }},
		{"distance_km", 12, func(v exported) (cell table.Cell) {
			if v.DistanceKm != nil {
				cell = table.Number(v.DistanceKm.Decimal)
			}
			return cell
		}},
		{"description", 40, func(v exported) (cell table.Cell) {
			if v.Description != nil {
				cell = table.Text(*v.Description)
			}
			return cell
		}},
		{"correction_number", 18, func(v exported) table.Cell { return table.Count(v.CorrectionNumber) }},
		{"check_first", 12, func(v exported) (cell table.Cell) {
			if v.checkFirst {
				cell = table.Text("yes")
			}
			return cell
		}},
		{"expense_id", 38, func(v exported) table.Cell { return table.Text(v.ExpenseID.String()) }},
		{"user_id", 38, func(v exported) table.Cell { return table.Text(v.UserID.String()) }},
	}
	for _, dimension := range domain.DimensionKeys() {
		columns = append(columns, exportColumn{dimension, 12, func(v exported) table.Cell { return table.Text(v.Dimensions[dimension]) }})
	}
	return columns
}
