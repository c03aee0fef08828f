package travelclaim

import (
	"archive/zip"
	"context"
	"io"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

// ZipFormat is the format that asks for an export with its travel claims.
const ZipFormat = "zip"

// maxZipVouchers limits memory, since a zip file ends with a list of everything in it.
const maxZipVouchers = 150_000

// Zip returns an export's rows as CSV, together with a travel claim for each voucher, named by the voucher's key. It is for
// those who may read exports. It returns domain.ErrNotFound for an unknown export, export_too_large_for_zip,
// and the errors of storage.View.CheckExportReceipts.
func (s *Service) Zip(ctx context.Context, actor domain.Actor, exportID uuid.UUID, rows table.Table, lang domain.Language) (File, error) {
	db, err := s.store.For(actor, operation.GetExportFile)
	if err != nil {
		return File{}, err
	}
	export, err := db.Export(ctx, exportID)
	if err != nil {
		return File{}, err
	}
	if export.Vouchers > maxZipVouchers {
		return File{}, domain.Refuse(domain.Conflicting, "export_too_large_for_zip", "", strconv.Itoa(maxZipVouchers))
	}
	if err := db.CheckExportReceipts(ctx, exportID); err != nil {
		return File{}, err
	}
	return File{
		Name: rows.Name + ".zip", ContentType: "application/zip",
		Write: func(to io.Writer) error { return s.writeZip(ctx, db, export, rows, lang, to) },
	}, nil
}

func (s *Service) writeZip(ctx context.Context, db *storage.Guard, export domain.Export, rows table.Table, lang domain.Language, to io.Writer) error {
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return err
	}
	archive := zip.NewWriter(to)
	add := func(name string, write func(io.Writer) error) error {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: export.CreatedAt.In(catalog.Zone)})
		if err != nil {
			return err
		}
		return write(file)
	}
	if err := add(rows.FileName(table.CSV), func(file io.Writer) error { return rows.Write(file, table.CSV) }); err != nil {
		return err
	}
	err = forEachItem(
		func(page domain.PageRequest) (domain.Page[*domain.OutboxEntry], error) {
			return db.Vouchers(ctx, storage.VoucherFilter{ExportID: &export.ID}, page)
		},
		func(voucher *domain.OutboxEntry) error {
			c, err := readClaim(ctx, db, catalog, voucher.ExpenseID, lang)
			if err != nil {
				return err
			}
			return add(voucher.Key+".pdf", func(file io.Writer) error { return s.send(ctx, db, c, file) })
		})
	if err != nil {
		return err // without its list, no program takes the file for complete
	}
	return archive.Close()
}
