package finding_test

import (
	"testing"

	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/finding"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

func TestErrorsCrossGRPCWhole(t *testing.T) {
	var list finding.List
	list.Warnf(finding.Place{}, "only a warning")
	if list.Err() != nil {
		t.Fatal("a warning is an error")
	}
	dataset := &ingestionv1.Dataset{StudyFile: "study.yaml", StudyLines: []*ingestionv1.KeyLine{
		{Key: "programs[1]", Line: 9}, {Key: "programs[1].trend", Line: 12}, {Key: "programs[1].trend.wage", Line: 13},
	}}
	list.Errorf(finding.Place{File: "losses.csv", Line: 14, Column: "Total Paid"}, "%q is not an amount", "12,3o0")
	list.Errorf(finding.AtKey(dataset, "gl", "programs[1].trend.wages"), "unknown")
	got, ok := finding.From(status.Convert(list.Err()).Err())
	if want := "losses.csv line 14, column \"Total Paid\": \"12,3o0\" is not an amount\nstudy.yaml line 12, programs[1].trend.wages: unknown"; !ok || got.Error() != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
