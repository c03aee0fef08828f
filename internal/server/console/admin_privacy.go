package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/server/download"
)

func (s *server) privacyRoutes() {
	s.handle("GET /people/{id}/data", operation.GetUserData, s.downloadPersonalData)
	s.handle("GET /admin/people/{id}/privacy", operation.GetErasure, s.privacyPage)
	s.handle("POST /admin/people/{id}/privacy", operation.EraseUser, s.erasePerson)
}

func (s *server) downloadPersonalData(req *request) error {
	export, err := s.Privacy.Export(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	req.fileStarted = true
	return download.ZIP(req.w, export.FileName, export.Write)
}

func (s *server) privacyPage(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	status, err := s.Privacy.ErasureStatus(req.ctx, req.actor, person.ID)
	if err != nil {
		return err
	}
	return req.show("admin_privacy", struct {
		Person domain.User
		domain.ErasureStatus
		InTheWay domain.Problems
	}{person, status, status.Obstacles().In(req.lang)})
}

func (s *server) erasePerson(req *request) error {
	if !req.checked("confirmed") {
		return req.showFormAgain(domain.Refuse(domain.Invalid, "erasure_not_confirmed", "confirmed"), s.privacyPage)
	}
	if _, err := s.Privacy.Erase(req.ctx, req.actor, req.id()); err != nil {
		return req.showFormAgain(err, s.privacyPage)
	}
	return req.redirectWithNotice(personPath(req.id())+"/privacy", req.t("privacy:done"))
}
