package console

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// A pageError is a refusal that only the console knows.
type pageError struct {
	status int
	key    string
}

func (e *pageError) Error() string { return e.key }

var (
	errCrossSite      = &pageError{http.StatusForbidden, "error:cross_site"}
	errFormTooLarge   = &pageError{http.StatusRequestEntityTooLarge, "error:form_too_large"}
	errUnreadableForm = &pageError{http.StatusBadRequest, "error:unreadable_form"}
)

type errorPage struct {
	Heading   string
	Messages  []string
	RequestID string   // of a fault, for whoever reads the log
	Typed     []string // what a form held, so that it can be copied
	SignIn    string   // where to sign in again
	ForMentor bool
}

var errorHeadings = map[int]string{
	http.StatusUnauthorized:        "error:signed_out",
	http.StatusForbidden:           "error:forbidden",
	http.StatusNotFound:            "error:not_found",
	http.StatusConflict:            "form:acted_first",
	http.StatusInternalServerError: "error:fault",
	http.StatusServiceUnavailable:  "error:unavailable",
}

// fail ends a visit with an error page. A fault's own text goes to the log only.
func (v *visit) fail(err error) {
	if v.ctx.Err() != nil {
		return // nobody is listening
	}
	page := v.explain(err)
	if v.status >= http.StatusInternalServerError {
		page.RequestID = v.w.Header().Get("X-Request-Id")
		v.logFault(page.RequestID, err)
	}
	if v.begun {
		panic(http.ErrAbortHandler) // so that half a file cannot pass for whole
	}
	if v.status == http.StatusUnauthorized {
		here := v.here()
		if page.SignIn = "/sign-in?next=" + url.QueryEscape(Root+here.String()); !v.posted() {
			_ = v.redirect(page.SignIn) // it cannot fail
			return
		}
		page.Messages = []string{v.t("error:not_saved")}
	}
	v.form = form{}
	if err := v.show("error", page); err != nil {
		v.logFault(page.RequestID, err)
		http.Error(v.w, page.Heading, http.StatusInternalServerError)
	}
}

func (v *visit) explain(err error) errorPage {
	page := errorPage{Heading: v.t("error:refused"), ForMentor: v.actor.Role == domain.RolePeerMentor}
	if refusal, ok := errors.AsType[*pageError](err); ok {
		v.status, page.Messages = refusal.status, []string{v.t(refusal.key)}
		return page
	}
	details := problem.Of(err, v.lang)
	if v.status = details.Status; errorHeadings[v.status] != "" {
		page.Heading = v.t(errorHeadings[v.status])
	}
	for _, reason := range details.Errors {
		page.Messages = append(page.Messages, reason.Message)
	}
	page.Typed = v.typedTexts()
	return page
}

func (v *visit) logFault(requestID string, err error) {
	log := v.logger.ErrorContext
	if v.status == http.StatusServiceUnavailable {
		log = v.logger.WarnContext
	}
	log(v.ctx, "console", "request_id", requestID, "route", v.r.Pattern, "error", err.Error())
}
