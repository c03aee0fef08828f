package simulation_test

import (
	"cmp"
	"net/http"
	"slices"
	"sync"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A call is a request as its sender made it.
type call struct {
	about        *mentor // whose claims it concerns; nil when it concerns everyone's
	sender       *User
	method, path string
	body         any
	mayBeGone    bool // what the path names may be deleted before the request arrives
	// answered sees each reply as it leaves a server. Received is the sender, who may get it late, twice or never.
	answered, received func(*Response)
}

// A packet is one copy of a request, or of a reply.
type packet struct {
	*call
	due     int
	servers []*Server // both, when a request reaches them at the same moment
	replies []*Response
}

type network struct {
	requests, replies []*packet
	healed            bool
}

func (w *world) send(c *call) {
	w.network.requests = append(w.network.requests, w.transmit("request", c)...)
}

// transmit returns the copies of a message that will arrive.
func (w *world) transmit(kind string, c *call, replies ...*Response) (copies []*packet) {
	count := 1
	if !w.network.healed {
		count = weighted(w, []choice[int]{{10, 0}, {78, 1}, {12, 2}})
	}
	w.tally[kind+[]string{" dropped", " delivered", " doubled"}[count]]++
	for range count {
		p := &packet{call: c, due: w.step, servers: []*Server{pick(w, w.servers[:])}, replies: replies}
		if !w.network.healed && w.chance(20) {
			p.due += 1 + w.random.IntN(pick(w, []int{20, 20, 400}))
			w.tally[kind+" delayed"]++
		}
		if kind == "request" && c.about != nil && !w.network.healed && w.chance(8) {
			p.servers = w.servers[:]
			w.tally["request doubled at once"]++
		}
		copies = append(copies, p)
	}
	return copies
}

// deliver hands over what is due. Each mentor's requests go in order, but all mentors' at the same time:
// the servers then do run concurrently, and a seed still gives one run.
func (w *world) deliver() {
	due := w.takeDue(&w.network.requests)
	lanes := map[*mentor][]*packet{}
	for _, p := range due {
		lanes[p.about] = append(lanes[p.about], p)
	}
	var running sync.WaitGroup
	for _, m := range w.mentors {
		running.Go(func() { arrive(lanes[m]) })
	}
	running.Wait()
	arrive(lanes[nil])

	for _, p := range due {
		for _, reply := range p.replies {
			if w.checkStatus(p.call, reply) && p.answered != nil {
				p.answered(reply)
			}
		}
		if p.received != nil && p.replies[0].Status/100 == 2 {
			w.network.replies = append(w.network.replies, w.transmit("reply", p.call, p.replies[0])...)
		}
	}
	for _, p := range w.takeDue(&w.network.replies) {
		p.received(p.replies[0])
	}
}

func (w *world) takeDue(packets *[]*packet) (due []*packet) {
	*packets = slices.DeleteFunc(*packets, func(p *packet) bool {
		isDue := p.due <= w.step || w.network.healed
		if isDue {
			due = append(due, p)
		}
		return isDue
	})
	return due
}

func arrive(lane []*packet) {
	for _, p := range lane {
		p.replies = make([]*Response, len(p.servers))
		var running sync.WaitGroup
		for i, server := range p.servers {
			running.Go(func() { p.replies[i] = p.sender.Via(server).Do(p.method, p.path, p.body) })
		}
		running.Wait()
		// The seed does not decide which server wins.
		slices.SortFunc(p.replies, func(a, b *Response) int { return cmp.Compare(a.Status, b.Status) })
	}
}

// checkStatus reports whether the call succeeded. Staff may be refused by a rule, or come too late; a device never is.
func (w *world) checkStatus(c *call, reply *Response) bool {
	refused := reply.Status == http.StatusConflict || reply.Status == http.StatusUnprocessableEntity || c.mayBeGone && reply.Status == http.StatusNotFound
	switch {
	case reply.Status/100 == 2:
		w.note("%s %d", c.method, reply.Status)
		return true
	case refused && c.received == nil:
		w.note("%s %d %s", c.method, reply.Status, reply.Text("code"))
		w.tally["refused "+reply.Text("code")]++
	default:
		w.t.Errorf("%s %s gave %d: %.500s", c.method, c.path, reply.Status, reply.Body)
	}
	return false
}

// finishWithoutFaults turns the network's faults off, and lets every device send all that it has and pull all that it lacks.
func (w *world) finishWithoutFaults() {
	const maxRounds = 200
	w.network.healed = true
	for range maxRounds {
		w.deliver()
		before := w.observer.versions()
		for _, m := range w.mentors {
			for _, d := range m.devices {
				d.upload()
				d.sync()
			}
		}
		w.deliver()
		if w.observer.versions() == before && !slices.ContainsFunc(w.mentors, (*mentor).busy) {
			return
		}
	}
	w.t.Fatalf("the devices were still busy after %d rounds on a sound network", maxRounds)
}

func (m *mentor) busy() bool { return slices.ContainsFunc(m.devices, (*device).busy) }
