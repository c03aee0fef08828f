package api

import (
	"context"
	"fmt"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/upload"
	"github.com/utlegg/utlegg/internal/fairshare"
)

const (
	// admissionWait evens out a burst. It is short, because the client has not been told to stop sending.
	admissionWait = time.Second
	// minTransitBytes is what a smaller body counts as, so that the number of bodies has a limit too.
	minTransitBytes = 1 << 20
)

var errUnavailable = domain.Refuse(domain.Unavailable, "unavailable", "")

// A bodyBudget limits the large bodies of one kind on this server: those that are still arriving,
// and those that are in memory. An organization gets a fair share of each.
type bodyBudget struct {
	inTransitByPerson       *fairshare.Pool[member]
	inTransitByOrganization *fairshare.Pool[uuid.UUID]
	inMemory                *fairshare.Pool[uuid.UUID]
	// errPersonLimit refuses a person who has too much in transit.
	errPersonLimit error
}

type member struct{ organizationID, userID uuid.UUID }

func newBodyBudget(transitBytes, transitBytesPerPerson, memoryBytes int64, errPersonLimit error) *bodyBudget {
	return &bodyBudget{
		inTransitByPerson:       fairshare.NewCapped[member](transitBytes, transitBytesPerPerson),
		inTransitByOrganization: fairshare.New[uuid.UUID](transitBytes),
		inMemory:                fairshare.New[uuid.UUID](memoryBytes),
		errPersonLimit:          errPersonLimit,
	}
}

// newDocumentBudget is for syncs and every other body but a receipt.
func newDocumentBudget() *bodyBudget { return newBodyBudget(256<<20, 32<<20, 24<<20, errUnavailable) }

func newReceiptBudget() *bodyBudget {
	return newBodyBudget(512<<20, 6*domain.MaxReceiptBytes, 32<<20, upload.ErrTooMany)
}

// admit reserves room for a body that is about to arrive. Call release when it has arrived or failed.
func (b *bodyBudget) admit(c *gin.Context, sizeBytes int64) (release func(), err error) {
	by, sizeBytes := stateOf(c).caller, max(sizeBytes, minTransitBytes)
	ctx, cancel := context.WithTimeout(c.Request.Context(), admissionWait)
	defer cancel()
	releasePerson, err := b.inTransitByPerson.Acquire(ctx, member{by.OrganizationID, by.UserID}, sizeBytes)
	if err != nil {
		return nil, fmt.Errorf("%w (the person has too many bodies in transit)", b.errPersonLimit)
	}
	releaseOrganization, err := b.inTransitByOrganization.Acquire(ctx, by.OrganizationID, sizeBytes)
	if err != nil {
		releasePerson()
		return nil, fmt.Errorf("%w (the organization or the server has too many bodies in transit)", errUnavailable)
	}
	return func() { releaseOrganization(); releasePerson() }, nil
}

// inTransit returns the bytes that are reserved for the person's bodies.
func (b *bodyBudget) inTransit(by caller) int {
	return int(b.inTransitByPerson.Used(member{by.OrganizationID, by.UserID}))
}

// reserveMemory waits until a body may be loaded. The room is given back when the reply starts.
func (b *bodyBudget) reserveMemory(c *gin.Context, sizeBytes int64) error {
	state := stateOf(c)
	release, err := b.inMemory.Acquire(c.Request.Context(), state.caller.OrganizationID, sizeBytes)
	if err != nil {
		return fmt.Errorf("%w (no memory was free for the body)", errUnavailable)
	}
	state.releaseMemory = release
	return nil
}
