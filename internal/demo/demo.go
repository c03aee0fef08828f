// Package demo fills a server with a fictional organization. What its people do goes through the HTTP API; the
// operator's steps and the jobs call the services. The past is played with the server's clock turned back.
package demo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

// A Target is an empty server: its address, the clock that it reads, and its use cases, for what the API does not offer.
type Target struct {
	*app.Services
	URL   string
	Clock *Clock
}

// A Demo is what was played, and how to join in.
type Demo struct {
	URL          string `json:"url"`
	Organization string `json:"organization"`
	Story        []Step `json:"story"`
	// Members has one person in each role, the mentor of the story first, and a coordinator who has a scope.
	Members []Member `json:"members"`
	Curl    string   `json:"curl"`
}

// play stops at its first error: every later step does nothing, so the steps need no error checks.
type play struct {
	people
	ctx    context.Context
	target Target
	began  time.Time // in the organization's zone
	random *rand.Rand
	err    error
}

// Play acts out some months of history, then today's story. It leaves the clock at the real time.
func Play(ctx context.Context, target Target) (Demo, error) {
	zone, err := time.LoadLocation("Europe/Oslo")
	if err != nil {
		return Demo{}, err
	}
	p := &play{ctx: ctx, target: target, began: target.Clock.Now().In(zone), random: rand.New(rand.NewPCG(1, 1))}
	p.goTo(historyDays, 9)
	p.createOrganization()
	p.addChapters()
	p.inviteEveryone()
	p.addRuleForSmallOutlays()
	p.playHistory()

	target.Clock.past.Store(nil)
	p.settle()
	p.possibleDuplicate()
	story := p.tellStory()
	members := []Member{
		p.withLinks(p.solveig.Member), p.withLinks(p.support), p.withLinks(p.coordinator), p.withLinks(p.admin),
		p.withLinks(p.localCoordinator), p.withLinks(p.auditor),
	}
	return Demo{URL: target.URL, Organization: organizationName, Story: story, Members: members, Curl: curlLine(target.URL)}, p.err
}

func (p *play) try(step func() error) {
	if p.err != nil {
		return
	}
	if err := step(); err != nil && p.err == nil {
		p.err = fmt.Errorf("play the demo's %s: %w", p.today(), err)
	}
}

func (p *play) client(token, userAgent string) (client *apiclient.Client) {
	p.try(func() (err error) {
		client, err = apiclient.New(p.target.URL, token, userAgent)
		return err
	})
	return client
}

func (p *play) call(as Member, method, path string, request, reply any) {
	p.try(func() error {
		if err := as.client.Call(p.ctx, method, path, request, reply); err != nil {
			return fmt.Errorf("%s %s: %w", method, path, err)
		}
		return nil
	})
}

func (p *play) expect(result apiclient.Result, want domain.Outcome) apiclient.Result {
	p.try(func() error {
		if result.Outcome != want {
			return fmt.Errorf("a change was %s, not %s: %v", result.Outcome, want, result.Errors)
		}
		return nil
	})
	return result
}

func (p *play) now() time.Time { return p.target.Clock.Now().In(p.began.Location()) }

func (p *play) today() string { return string(domain.DayOf(p.now())) }

// goTo sets the clock to an hour of a past day. It never turns it back from a later moment of the history.
func (p *play) goTo(daysAgo, hour int) {
	year, month, day := p.began.Date()
	moment := time.Date(year, month, day-daysAgo, hour, p.random.IntN(30), p.random.IntN(60), 0, p.began.Location())
	if past := p.target.Clock.past.Load(); past == nil || past.Before(moment) {
		p.target.Clock.past.Store(&moment)
	}
}

func (p *play) pass(duration time.Duration) { p.target.Clock.past.Store(new(p.now().Add(duration))) }
