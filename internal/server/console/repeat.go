package console

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/idempotency"
)

// formKeyField is the hidden field that {{form}} fills with a new random value each time a page is shown.
const formKeyField = "form_key"

func (req *request) hasFormKey() bool { return req.isPost() && req.value(formKeyField) != "" }

// idempotencyKey covers the URL and every field, so the same page sent with other values is a new request.
func (req *request) idempotencyKey() idempotency.Request {
	content := req.r.URL.RequestURI() + "\n" + req.form.values.Encode() + req.form.fileHashes()
	return idempotency.Request{Key: fmt.Sprintf("form-%x", sha256.Sum256([]byte(content)))}
}

// runOnce runs the handler, unless the sender has posted the same form before. Then they get the first reply again.
func (req *request) runOnce(sender domain.Actor, h handler) error {
	if !req.hasFormKey() {
		return h(req)
	}
	reply, err := req.server.Idempotency.Do(req.ctx, sender, req.idempotencyKey(), func(ctx context.Context, w http.ResponseWriter) {
		recorded := *req
		recorded.ctx, recorded.w = ctx, w
		if err := h(&recorded); err != nil {
			recorded.showError(err)
		}
	})
	if err == nil {
		reply.Send(req.w)
	}
	return err
}

// replayOrRefuse is for a form that ended its sender's own access, such as "Sign out everywhere".
// Its repeat gets the first redirect, which shows no data. Any other request gets the refusal.
func (req *request) replayOrRefuse(refusal error) error {
	if kind := domain.KindOf(refusal); !req.hasFormKey() || kind != domain.Unauthenticated && kind != domain.Forbidden {
		return refusal
	}
	sender, err := req.server.Access.SecretOwner(req.ctx, req.sessionSecret())
	if err != nil {
		return refusal
	}
	reply, err := req.server.Idempotency.Do(req.ctx, sender, req.idempotencyKey(), func(context.Context, http.ResponseWriter) {})
	if err != nil || reply.Status() != http.StatusSeeOther {
		return refusal
	}
	reply.Send(req.w)
	return nil
}
