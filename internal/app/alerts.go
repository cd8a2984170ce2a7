package app

import (
	"context"
	"fmt"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
)

// ListAlerts is alertdb.List for a filter that nobody has checked.
func ListAlerts(ctx context.Context, d db.Reader, filter alertdb.Filter, limit int) ([]alertdb.Alert, error) {
	if err := alert.CheckState(filter.State); err != nil {
		return nil, err
	}
	return alertdb.List(ctx, d, filter, limit)
}

// AlertChoice is how a person names alerts. Each field that is set narrows it.
type AlertChoice struct {
	IDs  []int64
	Kind string
	// Building is a name.
	Building string
	// All must be set where neither IDs nor Kind is.
	All bool
	// UpTo leaves out the alerts with higher ids, which the person has not seen.
	UpTo int64
}

// AcknowledgeAlerts marks the new ones among the chosen alerts as seen, and returns how many they were.
// They stay open until their cause is gone. If an id names no alert, none is acknowledged.
func AcknowledgeAlerts(ctx context.Context, d *db.DB, choice AlertChoice) (int64, error) {
	kind, err := alert.ParseKind(choice.Kind)
	if err != nil {
		return 0, err
	}
	if len(choice.IDs) == 0 && kind == "" && !choice.All {
		return 0, refusal.Errorf(refusal.ErrInvalid, "name the alerts by their ids or their kind, or ask for all")
	}
	for _, id := range choice.IDs {
		if _, err := alertdb.ByID(ctx, d, id); err != nil {
			return 0, err
		}
	}
	building, err := pointdb.FindBuilding(ctx, d, choice.Building)
	if err != nil {
		return 0, err
	}
	filter := alertdb.Filter{IDs: choice.IDs, Kind: kind, BuildingID: building.ID}
	if choice.UpTo != 0 {
		filter.Before = choice.UpTo + 1
	}
	return AcknowledgeSelected(ctx, d, filter)
}

// AcknowledgeSelected is AcknowledgeAlerts for a program's filter, which may select nothing or a kind of its own.
func AcknowledgeSelected(ctx context.Context, d *db.DB, filter alertdb.Filter) (acknowledged int64, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if acknowledged, err = alertdb.Acknowledge(ctx, tx, filter, auditdb.Actor(ctx)); acknowledged > 0 {
			auditdb.Record(ctx, tx, "acknowledge alerts", string(filter.Kind), fmt.Sprintf("%d in all", acknowledged))
		}
		return err
	})
	return acknowledged, err
}
