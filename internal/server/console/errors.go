package console

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// A pageError is a refusal that comes from the console, and not from a use case.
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
	RequestID string   // of a server error, to find it in the log
	Typed     []string // what was typed in the form, so that it can be copied
	SignIn    string   // where to sign in again
	ForMentor bool
}

var errorHeadings = map[int]string{
	http.StatusUnauthorized:        "error:signed_out",
	http.StatusForbidden:           "error:forbidden",
	http.StatusNotFound:            "error:not_found",
	http.StatusConflict:            "form:stale",
	http.StatusInternalServerError: "error:fault",
	http.StatusServiceUnavailable:  "error:unavailable",
}

// showError replies with an error page. The details of a server error go only to the log.
func (req *request) showError(err error) {
	if problem.ClientHasGone(req.ctx) {
		return
	}
	page := req.explain(err)
	if req.status >= http.StatusInternalServerError {
		page.RequestID = req.requestID
		req.logFault(page.RequestID, err)
	}
	if req.fileStarted {
		panic(http.ErrAbortHandler) // so that the browser does not save a partial file as complete
	}
	if req.status == http.StatusUnauthorized {
		here := req.currentURL()
		page.SignIn = "/sign-in?next=" + url.QueryEscape(Root+here.String())
		if !req.isPost() {
			_ = req.redirect(page.SignIn) // it cannot fail
			return
		}
		page.Messages = []string{req.t("error:not_saved")}
	}
	req.form = form{}
	if err := req.show("error", page); err != nil {
		req.logFault(page.RequestID, err)
		http.Error(req.w, page.Heading, http.StatusInternalServerError)
	}
}

func (req *request) explain(err error) errorPage {
	page := errorPage{Heading: req.t("error:refused"), ForMentor: req.actor.Role == domain.RolePeerMentor}
	if refusal, ok := errors.AsType[*pageError](err); ok {
		req.status, page.Messages = refusal.status, []string{req.t(refusal.key)}
		return page
	}
	details := problem.Of(err, req.lang)
	req.status = details.Status
	if errorHeadings[req.status] != "" {
		page.Heading = req.t(errorHeadings[req.status])
	}
	for _, reason := range details.Errors {
		page.Messages = append(page.Messages, reason.Message)
	}
	page.Typed = req.typedTexts()
	// A form that is filled in again has a new key, and would be carried out again. So these pages must not ask for that.
	switch {
	case details.Errors.Has("already_carried_out"):
		page.Heading, page.Typed = req.t("error:carried_out"), nil
	case details.Errors.Has("idempotency_key_in_use"):
		page.Heading, page.Messages, page.Typed = req.t("error:running"), []string{req.t("error:reload")}, nil
	case req.status >= http.StatusInternalServerError && req.hasFormKey():
		page.Messages = append(page.Messages, req.t("error:may_be_saved")+" "+req.t("error:reload"))
	}
	return page
}

func (req *request) logFault(requestID string, err error) {
	req.logger.Log(req.ctx, problem.LogLevel(err), "console", "request_id", requestID, "route", req.r.Pattern, "error", err.Error())
}
