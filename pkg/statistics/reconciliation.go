package statistics

// Booked is what the books show at one date for some program years, net of excess insurance.
type Booked struct {
	// Paid is cumulative paid losses.
	Paid float64
	// Incurred is paid losses plus the liability.
	Incurred float64
}

// Reconciliation is one fiscal year's change in claims liabilities, as GASB Statement 10 sets it out:
//
//	closing = opening + incurred for the current year + change for prior years − paid on each
type Reconciliation struct {
	Opening            float64 // The liability at the start of the year.
	IncurredCurrent    float64 // The provision for the year's own events.
	IncurredPriorYears float64 // The change in the provision for earlier years' events.
	PaidCurrent        float64 // Payments on the year's own events.
	PaidPriorYears     float64 // Payments on earlier years' events.
	Closing            float64 // The liability at its end.
}

// Reconcile compares the earlier program years at the start and at the end of a fiscal year, and adds the year's own.
func Reconcile(priorAtStart, priorAtEnd, current Booked) Reconciliation {
	return Reconciliation{
		Opening:            priorAtStart.Incurred - priorAtStart.Paid,
		IncurredCurrent:    current.Incurred,
		IncurredPriorYears: priorAtEnd.Incurred - priorAtStart.Incurred,
		PaidCurrent:        current.Paid,
		PaidPriorYears:     priorAtEnd.Paid - priorAtStart.Paid,
		Closing:            priorAtEnd.Incurred - priorAtEnd.Paid + current.Incurred - current.Paid,
	}
}
