package console

import (
	"encoding/base64"

	"github.com/utlegg/utlegg/internal/app/memberimport"
	"github.com/utlegg/utlegg/internal/app/operation"
)

const (
	// previewedFileField carries the file from the preview to the import, so that the server stores nothing in between.
	previewedFileField = "previewed_file"
	maxImportFormBytes = memberimport.MaxFileBytes * 4 / 3 // in Base64
	maxRowsInGroup     = 200
)

func (s *server) importRoutes() {
	s.handle("GET /admin/people/import", operation.ImportUsers, showImportForm)
	s.handleUpload("POST /admin/people/import", operation.ImportUsers, maxImportFormBytes, s.importPeople)
}

func showImportForm(req *request) error { return req.show("admin_import", nil) }

type importPage struct {
	memberimport.ImportReport
	Options    memberimport.Options
	File       string // in Base64; only in a preview
	HasChanges bool
	Groups     []*importGroup
}

// An importGroup has the first of the rows that have one outcome, or a warning.
type importGroup struct {
	Name  string
	Rows  []memberimport.ImportRow
	Total int
}

// importPeople previews a file that was just chosen, and imports one that has been previewed.
func (s *server) importPeople(req *request) error {
	options := memberimport.Options{
		ChangeRoles: req.checked("change_roles"), DeactivateMissing: req.checked("deactivate_missing"),
		Tab: req.value("sheet"), Encoding: req.value("encoding"),
	}
	file, err := base64.RawURLEncoding.DecodeString(req.value(previewedFileField))
	if chosen := req.files("file"); len(chosen) > 0 {
		file, options.DryRun = chosen[0].Content, true
	} else if err != nil || len(file) == 0 {
		req.addProblem("file", req.t("import:no_file"))
		return showImportForm(req)
	}
	report, err := s.Members.Import(req.ctx, req.actor, file, options, req.lang)
	if err != nil {
		return req.showFormAgain(err, showImportForm)
	}
	page := importPage{ImportReport: report, Options: options, HasChanges: report.Created+report.Updated+report.Deactivated > 0, Groups: groupRows(report.Rows)}
	if options.DryRun {
		page.File = base64.RawURLEncoding.EncodeToString(file)
	}
	return req.show("admin_import_report", page)
}

// groupRows puts what needs attention first. It leaves out unchanged rows that have no warning.
func groupRows(rows []memberimport.ImportRow) []*importGroup {
	groups := []*importGroup{{Name: "failed"}, {Name: "warned"}, {Name: "deactivated"}, {Name: "updated"}, {Name: "created"}}
	for _, row := range rows {
		name := string(row.Outcome)
		if len(row.Warnings) > 0 {
			name = "warned"
		}
		for _, group := range groups {
			if group.Name != name {
				continue
			}
			group.Total++
			if group.Total <= maxRowsInGroup {
				group.Rows = append(group.Rows, row)
			}
		}
	}
	return groups
}
