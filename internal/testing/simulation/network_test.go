package simulation_test

import (
	"cmp"
	"net/http"
	"slices"
	"sync"
)

// A call is a request as its sender made it.
type call struct {
	about        *mentor // whose claims it concerns; nil when it concerns everyone's
	sender       *user
	device       *device // nil for staff
	method, path string
	body         any
	mayBeGone    bool   // what the path names may be deleted, or out of the sender's scope, when the request arrives
	target       string // the kind of kill that may interrupt it, if any
	// answered sees each reply as it leaves a server. Received is the sender, who may get it late, twice or never.
	answered, received func(reply)
	// killed is told when nobody knows whether the request was carried out.
	killed func()
}

// A packet is one copy of a request, or of a reply.
type packet struct {
	*call
	due     int
	servers []*server // both, when a request reaches them at the same moment
	replies []reply
}

type network struct {
	requests, replies []*packet
	healed            bool
}

func (w *world) send(c *call) {
	w.network.requests = append(w.network.requests, w.transmit("request", c)...)
}

// transmit returns the copies of a message that will arrive.
func (w *world) transmit(kind string, c *call, replies ...reply) (copies []*packet) {
	if w.network.healed {
		return []*packet{{call: c, servers: w.servers[:1], replies: replies}}
	}
	count := weighted(w, []choice[int]{{10, 0}, {78, 1}, {12, 2}})
	w.tally[kind+[]string{" dropped", " delivered", " doubled"}[count]]++
	for range count {
		p := &packet{call: c, due: w.step, replies: replies}
		if w.chance(20) {
			p.due += 1 + w.random.IntN(pick(w, []int{20, 20, 400}))
			w.tally[kind+" delayed"]++
		}
		p.servers = weighted(w, []choice[[]*server]{{47, w.servers[:1]}, {47, w.servers[1:]}, {6, w.servers[:]}})
		if c.about == nil {
			p.servers = p.servers[:1]
		}
		copies = append(copies, p)
	}
	return copies
}

// deliver hands over what is due. Each mentor's requests go in order, but all mentors' at the same time:
// the servers then do run concurrently, and a seed still gives one run. A request that may be killed goes alone.
func (w *world) deliver() {
	var together, alone []*packet
	lanes := map[*mentor][]*packet{}
	for _, p := range w.takeDue(&w.network.requests) {
		if p.about == nil || slices.ContainsFunc(w.kills, func(k kill) bool { return k.target == p.target }) {
			alone = append(alone, p)
		} else {
			together, lanes[p.about] = append(together, p), append(lanes[p.about], p)
		}
	}
	var running sync.WaitGroup
	for _, lane := range lanes {
		running.Go(func() {
			for _, p := range lane {
				p.arrive()
			}
		})
	}
	running.Wait()
	for _, p := range together {
		w.answer(p)
	}
	for _, p := range alone {
		w.deliverAlone(p)
	}
	for _, p := range w.takeDue(&w.network.replies) {
		p.received(p.replies[0])
	}
}

func (w *world) deliverAlone(p *packet) {
	r, ran, unknown := w.requestOrKill(p.target, p.sender, p.method, p.path, p.body)
	switch {
	case unknown:
		if p.killed != nil {
			p.killed()
		}
		return
	case ran:
		p.replies = []reply{r}
	default:
		p.arrive()
	}
	w.answer(p)
}

func (p *packet) arrive() {
	p.replies = make([]reply, len(p.servers))
	var running sync.WaitGroup
	for i, s := range p.servers[1:] {
		running.Go(func() { p.replies[i+1] = s.do(p.sender, p.method, p.path, p.body) })
	}
	p.replies[0] = p.servers[0].do(p.sender, p.method, p.path, p.body)
	running.Wait()
	// The seed does not decide which server wins.
	slices.SortFunc(p.replies, func(a, b reply) int { return cmp.Compare(a.status, b.status) })
}

// answer shows a request's replies to the observer, and sends one of them back.
func (w *world) answer(p *packet) {
	w.tally["request doubled at once"] += len(p.replies) - 1
	for _, r := range p.replies {
		if w.checkStatus(p.call, r) && p.answered != nil {
			p.answered(r)
		}
	}
	if p.received != nil && p.replies[0].ok() {
		w.network.replies = append(w.network.replies, w.transmit("reply", p.call, p.replies[0])...)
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

// checkStatus reports whether the call succeeded. Staff may be refused by a rule, or come too late; a device never is.
func (w *world) checkStatus(c *call, r reply) bool {
	refused := r.status == http.StatusConflict || r.status == http.StatusUnprocessableEntity || c.mayBeGone && r.status == http.StatusNotFound
	w.tally["requests"]++
	switch {
	case r.ok():
		w.note("%s %d", c.method, r.status)
	case refused && c.device == nil:
		w.note("%s %d %s", c.method, r.status, r.code())
		w.tally["refused "+r.code()]++
	default:
		w.t.Errorf("%s %s gave %d: %.500s", c.method, c.path, r.status, r.body)
	}
	return r.ok()
}

// finishWithoutFaults turns the network's faults off, and lets every device send all that it has and pull all that it lacks.
func (w *world) finishWithoutFaults() {
	w.network.healed = true
	w.deliver()
	w.syncUntilIdle(w.allDevices())
}

func (w *world) allDevices() (devices []*device) {
	for _, m := range w.mentors {
		devices = append(devices, m.devices...)
	}
	return devices
}

// syncUntilIdle needs a network without faults.
func (w *world) syncUntilIdle(devices []*device) {
	const maxRounds = 200
	for range maxRounds {
		wasBusy := slices.ContainsFunc(devices, (*device).busy)
		for _, d := range devices {
			d.upload()
			d.sync()
		}
		w.deliver()
		if !wasBusy && !slices.ContainsFunc(devices, (*device).busy) {
			return
		}
	}
	w.t.Fatalf("the devices were still busy after %d rounds on a sound network", maxRounds)
}
