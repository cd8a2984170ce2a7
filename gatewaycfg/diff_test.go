package gatewaycfg

import (
	"strings"
	"testing"
)

func TestDiff(t *testing.T) {
	next := guide(t, `"s3cret-data"`, `"s3cret-new"`, `state="2"`, `state="1"`, ` ntp_addr="ntp.example.net"`, ` x="1"`,
		` id="0c11"`, "", `hh="2"`, `hh="14"`)
	changes := Diff(guide(t), next)
	equal(t, changes, Changes{
		{timeServer, "Time server", Removed, "ntp.example.net", "", false},
		{DataPassword, "Data FTP password", Changed, "s3cret-data", "s3cret-new", true},
		{State, "State", Changed, "2 (running)", "1 (parked)", false},
		{FieldManufacturers, "Manufacturer filter", Changed, "ARF, DHL, SAP", "ARF, SAP", false},
		{FieldCalendar, "Calendar", Changed, "Listens and sends every day at 01:00 and 02:00 (UTC)", "Listens and sends every day at 01:00 and 14:00 (UTC)", false},
		{FieldOther, "<syst x>", Added, "", "1", true},
	})
	equal(t, changes.Masked()[1], Change{DataPassword, "Data FTP password", Changed, Mask, Mask, true})
	equal(t, changes[1].New, "s3cret-new")
	equal(t, changes.Shareable(), []Field{timeServer, State, FieldManufacturers, FieldCalendar})
}

func TestDiffIgnoresSpelling(t *testing.T) {
	respelt := guide(t, `version="1"`, `version="2"`, "<cust wmbus_tmo=\"10\"", `<wmb wmbus_tmo="10"/><cust`, "inst_p", "indt_p",
		`id="4606" id="304c"`, `id="SAP" id="arf"`, "7fffffff", "7FFFFFFF")
	equal(t, Diff(guide(t), respelt), nil)
}

func TestApplyKeepsCredentials(t *testing.T) {
	edited := with(t, withCalendar(guide(t), sendWeekly), values{
		ListenSeconds: "90", DataAddress: "new.example.net", timeServer: "",
		PIN: "1111", OperatorLogin: "x", OperatorPassword: "x", DataLogin: "x", DataPassword: "x",
		ControlLogin: "x", ControlPassword: "x", FileKey: strings.Repeat("b", 32),
	})
	edited.SetManufacturers(nil)
	other := guide(t, "gateway1", "gateway2", `max_meter="500"`, `max_meter="7" own="kept"`)
	before := string(must(other.Bytes()))

	result := must(other.Apply(edited, Diff(guide(t), edited).Shareable()...))
	var changed []Field
	for _, c := range Diff(other, result) {
		changed = append(changed, c.Field)
	}
	equal(t, changed, []Field{timeServer, DataAddress, ListenSeconds, FieldManufacturers, FieldCalendar})
	equal(t, Diff(edited, result).Shareable(), []Field{MaxMeters})
	equal(t, string(must(other.Bytes())), before)
}

func TestApplyRefuses(t *testing.T) {
	damaged := guide(t, `hh="2"`, `hh="2x"`, `"304c"`, `"304"`, `max_meter="500"`, `max_meter=""`)
	fields := []Field{DataPassword, FileKey, FieldVersion, FieldOther, "colour", FieldCalendar, FieldManufacturers, MaxMeters}
	_, err := guide(t).Apply(damaged, fields...)
	equal(t, problemFields(err), fields)
}
