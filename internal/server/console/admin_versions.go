package console

import "github.com/utlegg/utlegg/internal/app/operation"

const versionsPath = "/admin/versions"

func (s *server) versionRoutes() {
	s.handle("GET /admin/versions", operation.ViewAdminPages, s.versionList)
	s.handle("POST /admin/versions", operation.SetMinimumVersion, s.setMinimumVersion)
	s.handle("POST /admin/versions/{name}/delete", operation.DeleteMinimumVersion, s.deleteMinimumVersion)
}

func (s *server) versionList(req *request) error {
	versions, err := s.Catalog.MinimumVersions(req.ctx, req.actor)
	if err != nil {
		return err
	}
	return req.show("admin_versions", versions)
}

func (s *server) setMinimumVersion(req *request) error {
	minimum, err := s.Catalog.SetMinimumVersion(req.ctx, req.actor, req.value("name"), req.value("version"))
	if err != nil {
		return req.showFormAgain(err, s.versionList)
	}
	return req.redirectWithNotice(versionsPath, req.t("versions:saved", minimum.Name, minimum.Version))
}

func (s *server) deleteMinimumVersion(req *request) error {
	minimum, err := s.Catalog.DeleteMinimumVersion(req.ctx, req.actor, req.r.PathValue("name"))
	if err != nil {
		return err
	}
	return req.redirectWithNotice(versionsPath, req.t("versions:removed", minimum.Name))
}
