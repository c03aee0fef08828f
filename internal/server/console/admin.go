package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/formats/table"
)

// Pages below adminRoot get adminSections as a second menu.
const adminRoot = "/admin"

var adminSections = []section{
	{path: "/admin/people", key: "admin:people", needs: domain.PermitAdminister},
	{path: "/admin/types", key: "admin:types", needs: domain.PermitAdminister},
	{path: "/admin/rules", key: "admin:rules", needs: domain.PermitAdminister},
	{path: "/admin/settings", key: "admin:settings", needs: domain.PermitAdminister},
	{path: "/admin/accounting", key: "admin:accounting", needs: domain.PermitAdminister},
	{path: "/admin/payments", key: "admin:payments", needs: domain.PermitAdminister},
	{path: "/admin/claims", key: "admin:claims", needs: domain.PermitAdminister},
	{path: "/admin/reports", key: "admin:reports", needs: domain.PermitAdminister},
	{path: "/admin/audit", key: "admin:audit", needs: domain.PermitAdminister},
}

func (s *server) adminRoutes() {
	for pattern, answer := range map[string]handler{
		"GET /admin": s.adminHome,

		"GET /admin/people":                  s.peopleList,
		"GET /admin/people/new":              s.newPersonPage,
		"POST /admin/people/new":             s.addPerson,
		"GET /admin/people/{id}":             s.personPage,
		"POST /admin/people/{id}":            s.submitPersonForm,
		"POST /admin/people/{id}/tokens":     func(req *request) error { return s.revokeTokens(req, req.id(), personPath(req.id())) },
		"GET /admin/types":                   s.typeList,
		"GET /admin/types/{id}":              s.typePage,
		"POST /admin/types/{id}":             s.saveType,
		"GET /admin/rules":                   s.ruleList,
		"GET /admin/rules/{id}":              s.rulePage,
		"POST /admin/rules/{id}":             s.submitRuleForm,
		"GET /admin/settings":                s.settingsPage,
		"POST /admin/settings":               s.saveSettings,
		"GET /admin/accounting":              s.accountingPage,
		"POST /admin/accounting":             s.exportVouchers,
		"GET /admin/accounting/exports/{id}": s.downloadExport,

		"GET /admin/accounting/vouchers":        s.voucherList,
		"POST /admin/accounting/vouchers":       s.retryVouchers,
		"GET /admin/accounting/vouchers/{key}":  s.voucherPage,
		"POST /admin/accounting/vouchers/{key}": s.submitVoucherForm,

		"GET /admin/payments":         s.payableList,
		"POST /admin/payments":        s.submitPaymentForm,
		"GET /admin/payments/history": s.paymentList,
		"GET /admin/claims":           s.decidedClaimList,
		"GET /admin/claims/{id}":      s.adminClaimPage,
		"POST /admin/claims/{id}":     s.unlockOrCorrectClaim,
		"GET /admin/reports":          s.reportsPage,
		"GET /admin/reports/bufdir":   s.downloadBufdirReport,
		"GET /admin/reports/people":   s.downloadPeopleReport,
		"GET /admin/audit":            s.auditTrail,
	} {
		s.handle(pattern, domain.PermitAdminister, answer)
	}
}

func (s *server) adminHome(req *request) error {
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	type tile struct{ Path, Name, Lead string }
	tiles := make([]tile, len(adminSections))
	for i, section := range adminSections {
		tiles[i] = tile{section.path, req.t(section.key), req.name(section.key, "lead")}
	}
	return req.show("admin", struct {
		Standing accounting.Standing
		Tiles    []tile
	}{standing, tiles})
}

// sendTable replies with a file: CSV if the URL has format=csv, and otherwise XLSX.
func (req *request) sendTable(t table.Table) error {
	format := table.XLSX
	if req.value("format") == string(table.CSV) {
		format = table.CSV
	}
	req.fileStarted = true
	return t.Serve(req.w, format)
}
