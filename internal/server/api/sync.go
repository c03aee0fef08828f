package api

import (
	"github.com/gin-gonic/gin"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/sync"
)

// SyncRequest only describes the body, which the sync package reads by itself.
type SyncRequest struct {
	DeviceID       string   `json:"device_id" format:"uuid"`
	UserID         string   `json:"user_id,omitempty" format:"uuid" doc:"Whose queue this is; another's gives 409 owner_mismatch."`
	OrganizationID string   `json:"organization_id,omitempty" format:"uuid"`
	Cursor         string   `json:"cursor,omitempty" nullable:"true"`
	Limit          int      `json:"limit,omitempty" doc:"500 by default, and at most 2,000."`
	Wait           int      `json:"wait,omitempty" doc:"Seconds to keep the call open when there is nothing to return; at most 30."`
	Changes        []Change `json:"changes,omitempty" maxItems:"500"`

	LastAnsweredChangeID string `json:"last_answered_change_id,omitempty" format:"uuid" nullable:"true" doc:"The last change that a result removed from the queue; null if none has. It shows a restored or cloned device. Leave it out if it is unknown."`
	MoreChanges          bool   `json:"more_changes,omitempty" doc:"The queue has more changes after this batch."`
}

// Change describes one item of a batch.
type Change struct {
	ChangeID    string        `json:"change_id" format:"uuid"`
	OfflineID   string        `json:"offline_id" format:"uuid"`
	BaseVersion int           `json:"base_version,omitempty" doc:"The last version that the device had from the server when the edit was made."`
	Action      domain.Action `json:"action" enum:"save,submit,delete,withdraw"`
	Fields      ChangeFields  `json:"fields,omitempty"`
	Resent      bool          `json:"resent,omitempty" doc:"Sent again because a restore lost it."`
	Replaces    string        `json:"replaces,omitempty" format:"uuid" doc:"The offline_id of the withdrawn claim that this one corrects."`
}

const syncPath = "/v1/sync"

func (s *server) syncRoutes() {
	handleRaw(s, route{
		id: "sync", pattern: "POST " + syncPath, policy: operation.Sync, maxBody: sync.MaxRequestBytes, ignoresIdempotencyKey: true, remembersToken: true,
		summary: "Push a batch of changes, and pull what is new",
	}, jsonContent[SyncRequest](s), jsonContent[sync.Reply](s), s.sync)
	described := s.operation("POST " + syncPath)
	described.Parameters = append(described.Parameters, headerParameter(clientHeader, "The app's name/version.", "fjord-ios/2.4.1"))
}

func (s *server) sync(c *gin.Context, by caller, _ *none) error {
	request, err := s.readSyncRequest(c)
	request.Language, request.UserAgent, request.RequestID = by.language, c.Request.UserAgent(), stateOf(c).requestID
	request.Client, request.Remembered = c.GetHeader(clientHeader), stateOf(c).remembered
	if err != nil {
		return s.answerSync(c, &request, nil, err)
	}
	reply, waiting, err := s.Sync.StartSync(c.Request.Context(), by.Actor, request)
	if waiting != nil {
		*postponedOf(c) = postponedSync{state: stateOf(c), request: &request, waiting: waiting}
		return nil
	}
	return s.answerSync(c, &request, reply, err)
}

// answerSync sends the reply, or returns the error.
func (s *server) answerSync(c *gin.Context, request *sync.Request, reply *sync.Reply, err error) error {
	ctx, state := c.Request.Context(), stateOf(c)
	s.options.Metrics.CountSync(reply)
	if err != nil {
		// A refusal is only for someone who may sync.
		if confirm := state.remembered.Confirm; confirm != nil {
			if _, err := confirm(ctx); err != nil {
				return err
			}
		}
		_ = s.Sync.RecordRefusal(ctx, state.caller.Actor, *request, err) // the device must get the refusal even if this fails
		return err
	}
	if mayBeReleasedLibrary(c.Request.Header) {
		useReleasedAdvice(reply, request.Language)
	}
	c.Header("Content-Type", "application/json")
	return json.NewEncoder(c.Writer).Encode(reply) // encoding/json would take a quarter of the server's time
}

func (s *server) readSyncRequest(c *gin.Context) (sync.Request, error) {
	body, err := s.readBody(c)
	if err != nil {
		return sync.Request{}, err
	}
	request, err := sync.ParseRequest(body)
	if err != nil {
		return request, err
	}
	state := stateOf(c)
	state.syncKind = metrics.SyncKind(request)
	if len(request.Changes) == 0 {
		state.releaseMemory() // the call may wait, and needs the body no more
	}
	return request, nil
}
