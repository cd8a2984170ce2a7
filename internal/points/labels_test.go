package points

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

func TestWhatALabelChanges(t *testing.T) {
	existing := []pointdb.Point{
		pointAfter(t, 1, "Flat 1", TypedSwap{Meter: "1"}),
		pointAfter(t, 2, "Flat 2", TypedSwap{Meter: "2"}, TypedSwap{Date: "2025-02-01", Meter: "3"}),
		pointAfter(t, 3, "Flat 3", TypedSwap{Meter: "9", Date: "2025-06-01"}),
		pointAfter(t, 4, "Flat 4", TypedSwap{Meter: "9"}, TypedSwap{Date: "2025-06-01"}),
	}
	stored := Stored{
		Heard: heardMeters, Holders: existing, ExpectedNames: map[meters.Identity]string{{ID: "00000004"}: "Bath"},
	}
	existing[2].Customer = "Zoé Roy"
	eachPoint := func(take func(pointdb.Point)) error {
		for _, p := range existing {
			take(p)
		}
		return nil
	}
	// A list has rows of number, name, point and customer.
	for list, want := range map[string]string{
		"1,Kitchen,,":           "1 named, 0 added, 0 changed",
		"4, Bath ,,":            "0 named, 0 added, 0 changed",
		"4,Hall,Flat 9,":        "1 named, 1 added, 0 changed",
		"6,Both,,":              "2 named, 0 added, 0 changed",
		"1,,FLAT 1,":            "0 named, 0 added, 0 changed",
		"1,,FLAT 1,C9":          "0 named, 0 added, 1 changed",
		"2,,Flat 2,C9":          "0 named, 0 added, 0 changed", // it has been taken out
		"9,,Flat 3,ZOE ROY":     "0 named, 0 added, 1 changed", // it has moved here
		"9,,Flat 3,C9":          `0: point 3 (Flat 3) has the customer "Zoé Roy", and "C9" would get its past: for a new tenant use tenant change`,
		"5,,Flat 1,":            "0 named, 1 added, 0 changed", // heat beside water
		"4,,Flat 1,;1,,Flat 1,": "0 named, 1 added, 0 changed", // the list knows both
		"4,,Flat 1,":            "0: point 1 (Flat 1) already has the meter SEN-00000001",
		"4,,Flat 9,;1,,Flat 7,": "1: it belongs to point 1 (Flat 1), and was left there",
		"6,,Flat 9,":            "0: several meters with this number",
		"4,,,C9":                "0: a metering point needs a name",
	} {
		var labels []Label
		for row := range strings.SplitSeq(list, ";") {
			cells := strings.Split(row, ",")
			labels = append(labels, Label{Number: metername.Parse(cells[0]).ID, Name: cells[1], Point: pointdb.PointDetails{Name: cells[2], Customer: cells[3]}})
		}
		labeller, err := NewLabeller(labels, now, eachPoint)
		if err != nil {
			t.Fatal(err)
		}
		sum := Labelled{Refused: map[int]string{}}
		for part := range slices.Chunk(labels, 1) {
			outcomes, err := labeller.Plan(part, stored)
			if err != nil {
				t.Fatal(err)
			}
			outcomes[0].AddTo(&sum)
		}
		got := fmt.Sprintf("%d named, %d added, %d changed", sum.Named, sum.PointsAdded, sum.PointsChanged)
		for i, cause := range sum.Refused {
			got = fmt.Sprintf("%d: %s", i, cause)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
	_, err := NewLabeller([]Label{{Number: "00000001"}, {Number: "00000002", Name: "two\nlines"}}, now, eachPoint)
	wantRefusal(t, err, refusal.ErrInvalid, "one line")
}
