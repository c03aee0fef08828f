package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

type userQuery struct {
	ActivePaging
	ChapterFilter
	Search string `query:"q" doc:"Words from the name, the e-mail address or the member number, in any case and order."`
	Role   string `query:"role"`
}

func (s *server) userRoutes() {
	s.privacyRoutes()

	handle(s, route{id: "listUsers", pattern: "GET /v1/users", policy: operation.ListUsers, summary: "List people by name"}, s.listUsers)

	handleRaw(s, route{id: "createUser", pattern: "POST /v1/users", policy: operation.CreateUser, status: http.StatusCreated, summary: "Add a person"},
		jsonContent[access.NewUser](s), jsonContent[domain.User](s), s.createUser)

	handle(s, route{id: "getUser", pattern: "GET /v1/users/{id}", policy: operation.GetUser, summary: "Show a person"},
		func(ctx context.Context, by caller, in *PathID) (domain.User, error) {
			return s.Access.User(ctx, by.Actor, in.id())
		})

	handleBody(s, route{id: "updateUser", pattern: "PATCH /v1/users/{id}", policy: operation.UpdateUser, summary: "Change a person's details, role, chapter or scope, or deactivate them"},
		func(ctx context.Context, by caller, in *PathID, patch access.UserPatch) (domain.User, error) {
			return s.Access.UpdateUser(ctx, by.Actor, in.id(), patch)
		})

	s.userImportRoutes()
}

// createUser refuses the fields of the reply too: ignoring is_active: false would create an active person.
func (s *server) createUser(c *gin.Context, by caller, _ *none) error {
	person, err := readJSON[access.NewUser, none](s, c)
	if err != nil {
		return err
	}
	user, err := s.Access.CreateUser(c.Request.Context(), by.Actor, person)
	return respond(c, http.StatusCreated, user, err)
}

func (s *server) listUsers(ctx context.Context, by caller, in *userQuery) (domain.Page[domain.User], error) {
	var r domain.Reader
	filter := storage.MemberFilter{
		Search: in.Search, Role: domain.ReadChoice(&r, "role", in.Role, "invalid_choice", domain.Roles()...), Active: in.active(&r),
		ChapterID: r.ID("chapter_id", in.ChapterID),
	}
	if r.Problems != nil {
		return domain.Page[domain.User]{}, r.Err()
	}
	return s.Access.Users(ctx, by.Actor, filter, in.page())
}
