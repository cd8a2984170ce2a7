package alert

import (
	"cmp"
	"maps"
	"slices"

	"amrftp/internal/store/alertdb"
)

// Changes returns what makes the open alerts match the findings. An alert is reworded only if its English changes,
// so one that the first release stored as a sentence stays as it is.
func Changes(open []alertdb.OpenAlert, found Findings) (changes []alertdb.Change) {
	unopened := maps.Clone(found)
	for _, a := range open {
		if detail, holds := found[a.AlertKey]; !holds || detail != a.Detail && detail.String() != a.Detail.String() {
			changes = append(changes, alertdb.Change{ID: a.ID, AlertKey: a.AlertKey, Detail: detail, Close: !holds})
		}
		delete(unopened, a.AlertKey)
	}
	for key, detail := range unopened {
		changes = append(changes, alertdb.Change{AlertKey: key, Detail: detail})
	}
	// Closings come first, so that one problem giving way to another reads in that order.
	slices.SortFunc(changes, func(a, b alertdb.Change) int {
		return cmp.Or(cmp.Compare(b.ID, a.ID), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.GatewayID, b.GatewayID),
			cmp.Compare(a.MeterID, b.MeterID), cmp.Compare(a.Topic, b.Topic))
	})
	return changes
}
