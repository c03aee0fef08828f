package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/testing/compat"
)

type object = map[string]any

// A person calls the release with their token.
type person struct {
	*release
	id, token string
}

// exchange sends a request. A body of []byte goes as it is, and any other as JSON.
func (p person) exchange(method, path string, body any) compat.Exchange {
	e := compat.Exchange{Name: method + " " + path, Token: p.token, Method: method, Path: path}
	if raw, ok := body.([]byte); ok {
		e.Body = raw
	} else if body != nil {
		e.Body = must(json.Marshal(body))
	}
	request := must(http.NewRequestWithContext(p.ctx, method, p.url+path, bytes.NewReader(e.Body)))
	request.Header.Set("Authorization", "Bearer "+p.token)
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	reply := must(io.ReadAll(response.Body))
	e.Status = response.StatusCode
	if strings.Contains(response.Header.Get("Content-Type"), "json") {
		e.Reply = reply
	} else {
		e.FileSHA256 = fmt.Sprintf("%x", sha256.Sum256(reply))
	}
	return e
}

// call sends a request that must succeed, and returns its JSON.
func (p person) call(method, path string, body any) (reply object) {
	e := p.exchange(method, path, body)
	if e.Status >= http.StatusBadRequest {
		panic(fmt.Sprintf("%s answered %d: %s", e.Name, e.Status, e.Reply))
	}
	if e.Reply != nil {
		check(json.Unmarshal(e.Reply, &reply))
	}
	return reply
}

// ids lists a collection, and returns one field of each item.
func (p person) ids(path, field string) (ids []string) {
	for _, item := range p.call("GET", path, nil)["items"].([]any) {
		ids = append(ids, item.(object)[field].(string))
	}
	return ids
}

// onLatest posts to one of a claim's routes, with the version that the claim has now.
func (p person) onLatest(claimID, route string, body object) {
	path := "/v1/expenses/" + claimID
	body["version"] = p.call("GET", path, nil)["version"]
	p.call("POST", path+"/"+route, body)
}

func (p person) addPerson(name, role string) person {
	email := strings.ToLower(strings.Fields(name)[0]) + "@example.org"
	id := p.call("POST", "/v1/users", object{"name": name, "email": email, "role": role})["id"].(string)
	return person{p.release, id, p.call("POST", "/v1/users/"+id+"/tokens", nil)["token"].(string)}
}

// A phone remembers its cursor and the last request in which it pushed.
type phone struct {
	person
	deviceID string
	cursor   any
	lastPush object
}

func (p person) newPhone() *phone { return &phone{person: p, deviceID: uuid.NewString()} }

func (p *phone) pullRequest() object { return object{"device_id": p.deviceID, "cursor": p.cursor} }

func (p *phone) pull() { p.cursor = p.call("POST", "/v1/sync", p.pullRequest())["cursor"] }

// push sends one change, and returns the expense's ID if it has one.
func (p *phone) push(action, offlineID string, baseVersion int, fields object) (id string) {
	p.lastPush = p.pullRequest()
	p.lastPush["changes"] = []object{
		{"change_id": uuid.NewString(), "offline_id": offlineID, "base_version": baseVersion, "action": action, "fields": fields},
	}
	reply := p.call("POST", "/v1/sync", p.lastPush)
	p.cursor = reply["cursor"]
	id, _ = reply["results"].([]any)[0].(object)["id"].(string)
	return id
}

func (p *phone) submit(fields object) string { return p.push("submit", uuid.NewString(), 0, fields) }
