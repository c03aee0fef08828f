package api

import (
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/memberimport"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type importQuery struct {
	DryRun            string `query:"dry_run" doc:"true says what would happen, and stores nothing."`
	ChangeRoles       string `query:"change_roles" doc:"true gives people the roles in the file. An admin's role never changes."`
	DeactivateMissing string `query:"deactivate_missing" doc:"true deactivates those who have a member number and are not in the file, except admins."`
	Tab               string `query:"sheet" doc:"The workbook's tab."`
	Encoding          string `query:"encoding" doc:"A code page that is not detected, such as windows-1251."`
}

func (s *server) userImportRoutes() {
	handleRaw(s, route{
		id: "importUsers", pattern: "POST /v1/users/import", policy: operation.ImportUsers, maxBody: memberimport.MaxFileBytes,
		summary: "Add and update people from a member register's CSV or XLSX file",
	}, fileContent("application/octet-stream"), jsonContent[memberimport.ImportReport](s), s.importUsers)
}

func (s *server) importUsers(c *gin.Context, by caller, in *importQuery) error {
	var r domain.Reader
	flag := func(name, text string) bool {
		// "?dry_run" with no value must not be taken for a real import.
		r.Require(name, text != "" || !c.Request.URL.Query().Has(name))
		return domain.ReadChoice(&r, name, text, "invalid_choice", "true", "false") == "true"
	}
	options := memberimport.Options{
		DryRun: flag("dry_run", in.DryRun), ChangeRoles: flag("change_roles", in.ChangeRoles),
		DeactivateMissing: flag("deactivate_missing", in.DeactivateMissing), Tab: in.Tab, Encoding: in.Encoding,
	}
	if r.Problems != nil {
		return r.Err()
	}
	file, err := s.readBody(c)
	if err != nil {
		return err
	}
	report, err := s.Members.Import(c.Request.Context(), by.Actor, file, options, by.language)
	return respond(c, 0, report, err)
}
