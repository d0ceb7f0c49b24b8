package console

import (
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

type approvePage struct {
	Tiles  []tile
	Review reviewList
	Notes  []note
	// Supersedes is the revision that is booked now, if approving this one would restate it.
	Supersedes, Back string
}

func (v *visit) approval() error {
	report, err := v.report(v.revision.String())
	switch {
	case err != nil:
		return err
	case !ready(report):
		return v.notReady("Approve", report)
	case report.GetApproval() != nil && v.problem == "":
		return v.redirect(v.revisionPath(""))
	}
	f, err := v.figures(&reportingv1.ListFiguresRequest{Figure: dashboardFigures, Program: new(""), Member: new(""), Layer: new("")})
	if err != nil {
		return err
	}
	body := approvePage{
		Tiles: tiles(f, headlineOf(report.GetSummary(), "")), Review: v.review(report.GetFindings()),
		Supersedes: report.GetBookedRevision(), Back: v.revisionPath(""),
	}
	if body.Notes, err = v.notes(report); err != nil {
		return err
	}
	return render(v, "approve", v.revisionHeading("Approve", report), body)
}

func (v *visit) approve() error {
	_, err := v.reporting.Approve(v.ctx, &reportingv1.ApproveRequest{Name: v.revision.String(), Note: v.param("note"), Supersedes: v.param("supersedes")})
	return v.conclude(err, v.revisionPath(""), v.approval)
}
