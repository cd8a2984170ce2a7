package meterdb

import (
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/store/packing"
)

// selection is a Filter in SQL, on the meters m, their statuses s, or both.
type selection struct {
	db.Conditions
	// id is the column that holds the meter's id.
	id, tables string
}

func (s *selection) from() string { return " FROM " + s.tables + s.Where() }

// selection reads one table if that is enough for the filter and for the other columns that the statement names.
// A join of all meters takes several times as long as a pass over either table.
func (f Filter) selection(columns string) selection {
	s := selection{id: "m.id", tables: "meters m"}
	f.addStatusConditions(&s.Conditions)
	needsStatus := s.Count() > 0 || strings.Contains(columns, "s.")
	needsMeter := f.Search != "" || f.Medium != "" || f.Manufacturer != 0 || strings.Contains(columns, "m.")
	if needsStatus && needsMeter {
		s.tables = "meters m JOIN meter_status s ON s.meter_id = m.id"
	} else if needsStatus {
		s.id, s.tables = "s.meter_id", "meter_status s"
	}

	if f.Medium != "" {
		s.And("m.medium = ?", string(f.Medium))
	}
	if f.Manufacturer != 0 {
		s.And("m.manufacturer = ?", int64(f.Manufacturer))
	}
	addSearch(&s.Conditions, f.Search)
	if f.BuildingID != 0 {
		s.And(s.id+" IN (SELECT meter_id FROM building_meters WHERE building_id = ?)", f.BuildingID)
	}
	if f.GatewayID != 0 {
		s.And(s.id+" IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", f.GatewayID)
	}
	if f.After != 0 {
		s.And(s.id+" > ?", f.After)
	}
	switch {
	case f.Ignored == nil:
	case *f.Ignored:
		s.And(s.id + " IN (SELECT id FROM meters WHERE ignored)")
	case needsStatus && !needsMeter:
		s.And(notIgnored)
	case !needsStatus && columns == meterSortKeys["number"]: // the index of numbers then has all, and no row is read
		s.And("m.id NOT IN (SELECT id FROM meters WHERE ignored)")
	default:
		s.And("NOT m.ignored")
	}
	return s
}

func (f Filter) addStatusConditions(c *db.Conditions) {
	if len(f.States) > 0 {
		codes := make([]int64, len(f.States))
		for i, state := range f.States {
			codes[i] = packing.StateCode(state)
		}
		c.And("s.state "+db.InList, codes)
	}
	if f.Alarm == AnyAlarm { // there are more words than endings
		c.And(`s.alarms <> '' AND LENGTH(s.alarms) - LENGTH(REPLACE(s.alarms, ' ', '')) >=
			(LENGTH(s.alarms) - LENGTH(REPLACE(s.alarms, '_past', ''))) / 5`)
	} else if f.Alarm != "" {
		c.And(`s.alarms <> '' AND ' ' || s.alarms || ' ' LIKE ? ESCAPE '\'`, "% "+db.LikeLiteral(string(f.Alarm))+" %")
	}
	if !f.ReadSince.IsZero() {
		c.And(lastRead+" >= ?", f.ReadSince.Unix())
	}
	if !f.NotReadSince.IsZero() {
		c.And(lastRead+" < ?", f.NotReadSince.Unix())
	}
}
