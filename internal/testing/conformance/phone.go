package conformance

import (
	"os"
	"path/filepath"

	"github.com/google/uuid"
)

// maxSyncAttempts is how often a client may fail to sync when the proxy injects no fault.
const maxSyncAttempts = 5

// A phone is the client under test, with the directory in which it keeps its data.
type phone struct {
	s         *scenario
	directory string
	adapter   *adapter
}

// adapterReply has the fields of every command's reply.
type adapterReply struct {
	Error     string       `json:"error"`
	OfflineID uuid.UUID    `json:"offline_id"`
	SHA256    string       `json:"sha256"`
	Claims    []shownClaim `json:"claims"`
}

// A shownClaim is a claim as the client shows it to the mentor.
type shownClaim struct {
	OfflineID   uuid.UUID `json:"offline_id"`
	Description string    `json:"description"`
	Route       string    `json:"route"`
	Unsent      bool      `json:"unsent"`
	Errors      []string  `json:"errors"`
	ConflictIDs []string  `json:"conflict_ids"`
}

func (s *scenario) startPhone(name string) *phone {
	p := &phone{s: s, directory: filepath.Join(s.directory, name)}
	s.check(os.MkdirAll(p.directory, 0o700))
	p.start()
	return p
}

func (p *phone) start() {
	var err error
	p.adapter, err = startAdapter(p.s.ctx, p.s.options, p.s.rule.name)
	p.s.check(err)
	p.s.adapters = append(p.s.adapters, p.adapter)
	p.open(p.s.mentor.id, p.s.mentor.token)
}

// killAndRestart does what a phone's system does to an app: it gives no warning.
func (p *phone) killAndRestart() {
	p.adapter.kill()
	p.start()
}

// copyAs starts a second phone from a copy of this one's data, as a restore of the phone's backup does.
func (p *phone) copyAs(name string) *phone {
	p.adapter.kill()
	p.s.check(os.CopyFS(filepath.Join(p.s.directory, name), os.DirFS(p.directory)))
	p.start()
	return p.s.startPhone(name)
}

func (p *phone) try(name string, command object) (reply adapterReply) {
	command["command"] = name
	p.s.check(p.adapter.call(command, &reply))
	return reply
}

func (p *phone) do(name string, command object) adapterReply {
	reply := p.try(name, command)
	p.s.expect(reply.Error == "", "%q failed: %s", name, reply.Error)
	return reply
}

func (p *phone) open(userID uuid.UUID, token string) {
	p.do("open", object{
		"directory": p.directory, "server": p.s.proxy.url(), "token": token, "user_id": userID, "organization_id": p.s.organizationID,
	})
}

func (p *phone) draft(fields object) uuid.UUID {
	return p.do("save", object{"fields": fields}).OfflineID
}

func (p *phone) submit(fields object) uuid.UUID {
	return p.do("submit", object{"fields": fields}).OfflineID
}

// edit runs save, submit, delete or withdraw on a claim that the phone has.
func (p *phone) edit(action string, offlineID uuid.UUID, fields object) {
	p.do(action, object{"offline_id": offlineID, "fields": fields})
}

// syncWith lets the client try once while the proxy injects a fault. The client may report an error.
func (p *phone) syncWith(f fault) {
	p.s.proxy.inject(f)
	defer p.s.proxy.inject(nil)
	p.try("sync", object{})
}

// sync expects the client to finish syncing.
func (p *phone) sync() {
	for range maxSyncAttempts - 1 {
		if p.try("sync", object{}).Error == "" {
			return
		}
	}
	p.do("sync", object{})
}

func (p *phone) claims() map[uuid.UUID]shownClaim {
	claims := map[uuid.UUID]shownClaim{}
	for _, claim := range p.do("claims", object{}).Claims {
		claims[claim.OfflineID] = claim
	}
	return claims
}

func (p *phone) expectShown(offlineID uuid.UUID) shownClaim {
	claim, shown := p.claims()[offlineID]
	p.s.expect(shown, "the client no longer shows the claim")
	return claim
}
