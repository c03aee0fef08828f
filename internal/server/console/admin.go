package console

import (
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/internal/server/download"
)

// Pages below adminRoot get adminSections as a second menu.
const adminRoot = "/admin"

var adminSections = []section{
	{path: "/admin/people", key: "admin:people"},
	{path: "/admin/invitations", key: "invitations:title"},
	{path: "/admin/mail", key: "mail:title"},
	{path: "/admin/chapters", key: "admin:chapters"},
	{path: "/admin/types", key: "admin:types"},
	{path: "/admin/rules", key: "admin:rules"},
	{path: "/admin/rates", key: "admin:rates"},
	{path: "/admin/settings", key: "admin:settings"},
	{path: versionsPath, key: "admin:versions"},
	{path: "/admin/accounting", key: "admin:accounting"},
	{path: "/admin/payments", key: "admin:payments"},
	{path: "/admin/claims", key: "admin:claims"},
	{path: "/admin/reports", key: "admin:reports"},
	{path: "/admin/audit", key: "admin:audit"},
}

func (s *server) adminRoutes() {
	s.handle("GET /admin", operation.GetAccounting, s.adminHome)
	s.peopleRoutes()
	s.invitationRoutes()
	s.mailRoutes()
	s.chapterRoutes()
	s.typeRoutes()
	s.ruleRoutes()
	s.rateRoutes()
	s.settingsRoutes()
	s.versionRoutes()
	s.accountingRoutes()
	s.paymentRoutes()
	s.adminClaimRoutes()
	s.reportRoutes()
	s.auditRoutes()
}

func (s *server) adminHome(req *request) error {
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	outbox, err := s.Mail.Status(req.ctx, req.actor)
	if err != nil {
		return err
	}
	type tile struct{ Path, Name, Lead string }
	var tiles []tile
	for _, section := range req.allowed(adminSections) {
		tiles = append(tiles, tile{section.path, req.t(section.key), req.name(section.key, "lead")})
	}
	return req.show("admin", struct {
		Standing accounting.Standing
		Mail     mail.OutboxStatus
		Tiles    []tile
	}{standing, outbox, tiles})
}

// sendTable replies with a file: CSV if the URL has format=csv, and otherwise XLSX.
func (req *request) sendTable(t table.Table) error {
	format := table.XLSX
	if req.value("format") == string(table.CSV) {
		format = table.CSV
	}
	req.fileStarted = true
	return download.Table(req.w, t, format)
}
