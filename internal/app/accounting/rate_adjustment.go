package accounting

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const (
	maxTripsPreviewed = 200
	// One request must end well before its deadline, and one transaction must not keep mentors waiting.
	maxTripsPerAdjustment = 5000
	tripsPerTransaction   = 250
)

// AdjustmentSums add up what a rate changes.
type AdjustmentSums struct {
	Claims      int           `json:"claims"`
	IncreaseNOK domain.Amount `json:"increase_nok" doc:"In supplements."`
	DecreaseNOK domain.Amount `json:"decrease_nok" doc:"In corrections; 0.00 or more."`
	TotalNOK    domain.Amount `json:"total_nok" doc:"The increase minus the decrease."`
}

func (s *AdjustmentSums) add(claims int, differenceEach domain.Amount) {
	sum := differenceEach.Mul(decimal.NewFromInt(int64(claims)))
	s.Claims, s.TotalNOK = s.Claims+claims, domain.NewAmount(s.TotalNOK.Add(sum))
	if sum.IsPositive() {
		s.IncreaseNOK = domain.NewAmount(s.IncreaseNOK.Add(sum))
	} else {
		s.DecreaseNOK = domain.NewAmount(s.DecreaseNOK.Sub(sum))
	}
}

// An AdjustmentPreview says what applying a rate would do now. Its sums are for the claims that are ready.
type AdjustmentPreview struct {
	Rate domain.RatePeriod `json:"rate"`
	AdjustmentSums
	NotFinal  int             `json:"not_final" doc:"Claims that wait for a final approval. Apply the rate again when they have it."`
	OwnClaims int             `json:"own_claims" doc:"The claims that the caller owns or has entered. Another admin must apply the rate to them."`
	Items     []PreviewedTrip `json:"items" doc:"Up to 200 claims: those that are ready first, and then by day."`
	Truncated bool            `json:"truncated"`
}

// A PreviewedTrip is a mileage claim that has another rate.
type PreviewedTrip struct {
	storage.Trip
	DifferenceNOK domain.Amount `json:"difference_nok"`
}

// PreviewAdjustment lists the claims in a dated rate's period that have another rate, and changes nothing.
// It returns domain.ErrNotFound for an unknown rate.
func (s *Service) PreviewAdjustment(ctx context.Context, by domain.Actor, rateID uuid.UUID) (AdjustmentPreview, error) {
	db, err := s.store.For(by, operation.PreviewRateAdjustment)
	if err != nil {
		return AdjustmentPreview{}, err
	}
	preview, err := sumAdjustment(ctx, db, by, rateID)
	if err != nil {
		return preview, err
	}
	trips, err := db.TripsAtOtherRate(ctx, preview.Rate, by.UserID, maxTripsPreviewed)
	for _, trip := range trips {
		preview.Items = append(preview.Items, PreviewedTrip{trip, trip.DifferenceAt(preview.Rate.MileageRates)})
	}
	preview.Truncated = len(trips) < preview.Claims+preview.NotFinal+preview.OwnClaims
	return preview, err
}

// sumAdjustment returns a preview without items.
func sumAdjustment(ctx context.Context, db *storage.Guard, by domain.Actor, rateID uuid.UUID) (AdjustmentPreview, error) {
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return AdjustmentPreview{}, err
	}
	period, err := catalog.RatePeriod(rateID)
	if err != nil {
		return AdjustmentPreview{}, err
	}
	preview := AdjustmentPreview{Rate: period, Items: []PreviewedTrip{}}
	groups, err := db.TripGroupsAtOtherRate(ctx, period, by.UserID)
	for _, group := range groups {
		switch group.State {
		case storage.AdjustmentReady:
			preview.add(group.Claims, group.DifferenceAt(period.MileageRates))
		case storage.AdjustmentNotFinal:
			preview.NotFinal += group.Claims
		case storage.AdjustmentOwnClaim:
			preview.OwnClaims += group.Claims
		}
	}
	return preview, err
}

// An AdjustmentOrder applies a rate to the claims that a preview showed as ready.
type AdjustmentOrder struct {
	TotalNOK domain.Number `json:"total_nok,omitempty" doc:"The preview's total; the request fails if it is now anything else."`
}

// An AppliedAdjustment is what one request changed.
type AppliedAdjustment struct {
	AdjustmentSums
	Remaining int `json:"remaining" doc:"One request changes up to 5,000 claims. Send another for these."`
}

// ApplyAdjustment applies a dated rate to the finally approved claims in its period that have another rate, also paid ones.
// It writes the reason for the mentors in lang. A claim is changed once for each change of rate, so the call is safe to repeat.
// It returns domain.ErrNotFound for an unknown rate, and fails with adjustment_total_differs if the order's total is out of date.
func (s *Service) ApplyAdjustment(ctx context.Context, by domain.Actor, rateID uuid.UUID, order AdjustmentOrder, lang domain.Language) (AppliedAdjustment, error) {
	var applied AppliedAdjustment
	db, err := s.store.For(by, operation.ApplyRateAdjustment)
	if err != nil {
		return applied, err
	}
	preview, err := sumAdjustment(ctx, db, by, rateID)
	if err != nil {
		return applied, err
	}
	var r domain.Reader
	total := r.Money("total_nok", order.TotalNOK)
	if r.Problems != nil {
		return applied, r.Err()
	}
	if total != nil && !total.Equal(preview.TotalNOK.Decimal) {
		return applied, domain.Refuse(domain.Conflicting, "adjustment_total_differs", "", preview.TotalNOK.String(), total.String())
	}
	trips, err := db.TripsAtOtherRate(ctx, preview.Rate, by.UserID, min(preview.Claims, maxTripsPerAdjustment))
	if err != nil {
		return applied, err
	}
	for some := range slices.Chunk(trips, tripsPerTransaction) {
		differences, err := adjustTrips(ctx, db, by, preview.Rate.DatedRate, some, lang)
		if err != nil {
			return applied, err
		}
		for _, difference := range differences {
			applied.add(1, difference)
		}
	}
	applied.Remaining = preview.Claims - len(trips)
	return applied, nil
}

// adjustTrips applies a rate in one transaction, and returns the difference for each claim that it changed.
// The trips were found without a lock, so it skips those that have changed since, or whose rate has.
func adjustTrips(ctx context.Context, db *storage.Guard, by domain.Actor, rate domain.DatedRate, trips []storage.Trip, lang domain.Language) (differences []domain.Amount, err error) {
	refs := make([]storage.ClaimRef, len(trips))
	for i, trip := range trips {
		refs[i] = storage.ClaimRef{OrganizationID: by.OrganizationID, UserID: trip.UserID, ExpenseID: trip.ExpenseID}
	}
	err = db.Write(ctx, storage.Claimants(refs), func(tx *storage.Tx) error {
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return err
		}
		claims, err := tx.ClaimsByID(ctx, refs)
		if err != nil {
			return err
		}
		supplements, err := tx.Supplements(ctx, refs)
		if err != nil {
			return err
		}
		differences = nil
		var all []domain.AmountChange
		for _, ref := range refs {
			claim := claims[ref.ExpenseID]
			if present := catalog.DatedRateOn(claim.Day()); present == nil || present.ID != rate.ID || !present.RatePerKm.Equal(rate.RatePerKm.Decimal) {
				continue
			}
			if changes := claim.AdjustRate(rate, supplements[claim.ID], by, lang, tx.Now); changes != nil {
				all, differences = append(all, changes...), append(differences, sumDifferences(changes))
			}
		}
		return tx.RecordAmountChanges(ctx, all)
	})
	return differences, err
}
