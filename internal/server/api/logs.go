package api

import (
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/internal/app/logimport"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// logAnswers are the flags of `utlegg submit` that say how to read a log.
type logAnswers struct {
	Map          []string `query:"map,explode" doc:"HEADER=FIELD: what a column contains. It can be repeated."`
	Skip         []string `query:"skip,explode" doc:"HEADER=VALUE: leave out the rows with this value. It can be repeated."`
	Type         string   `query:"type" doc:"The type's code, for rows that name none."`
	Tab          string   `query:"sheet" doc:"The workbook's tab."`
	DateOrder    string   `query:"date_order" doc:"dmy, mdy or ymd."`
	Decimal      string   `query:"decimal" doc:"comma or point."`
	Encoding     string   `query:"encoding" doc:"A code page that is not detected, such as windows-1251."`
	EarliestYear int      `query:"earliest_year" doc:"The first year that two digits can mean."`
	New          []int    `query:"new,explode" doc:"The line of a row that looks edited, and is another expense. It can be repeated."`
	Same         []int    `query:"same,explode" doc:"The line of a row that looks edited, and is the same expense. It can be repeated."`
}

func (s *server) logRoutes() {
	handleRaw(s, route{
		id: "readLog", pattern: "POST /v1/logs/preview", policy: operation.ReadLog, maxBody: logimport.MaxFileBytes, ignoresIdempotencyKey: true,
		summary: "Read the caller's CSV or XLSX log, and say what to submit for each row; nothing is stored",
	}, fileContent("application/octet-stream"), jsonContent[logimport.LogPreview](s), s.readLog)
}

func (s *server) readLog(c *gin.Context, by caller, in *logAnswers) error {
	file, err := s.readBody(c)
	if err != nil {
		return err
	}
	preview, err := s.Logs.Read(c.Request.Context(), by.Actor, file, logplan.Answers{
		Type: in.Type, New: in.New, Same: in.Same,
		Answers: sheet.Answers{
			Map: in.Map, Skip: in.Skip, Tab: in.Tab, DateOrder: in.DateOrder, Decimal: in.Decimal, Encoding: in.Encoding, EarliestYear: in.EarliestYear,
		},
	}, by.language)
	return respond(c, 0, preview, err)
}
