package alert_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/alert"
	"amrftp/internal/clocks"
	"amrftp/internal/fleet"
	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

var noon = time.Date(2026, 3, 9, 12, 0, 0, 0, time.UTC)

// The sentences are those of the first release, which scripts may match.
func TestCausesGiveAlerts(t *testing.T) {
	found := alert.Findings{}
	judge := func(id int64, behind time.Duration, status statusdb.GatewayStatus) {
		status.ID = id
		found.AddGateway(fleet.Judge(status, clocks.Finding{Behind: behind, At: noon.Unix()}, noon))
	}
	heard := func(count uint16) *gatewaydb.Report {
		report := new(gatewaydb.Report)
		report.Trailer.MetersHeard, report.Trailer.InternalBattery = count, 31
		return report
	}
	late := statusdb.GatewayStatus{NextContact: noon.Add(-time.Hour), OverdueFrom: noon, Pending: []rolloutdb.Rollout{
		rolloutdb.WithDetail(rolloutdb.Rollout{Kind: rolloutdb.KindConfig, Version: 7, State: rolloutdb.Failed}, message.RolloutConfigKept()),
		rolloutdb.WithDetail(rolloutdb.Rollout{Kind: rolloutdb.KindMeters, Meters: 1, State: rolloutdb.Failed}, message.FromStored("an old cause")),
		{Kind: rolloutdb.KindClear, Stuck: true, Published: noon},
		{Kind: rolloutdb.KindFirmware, Firmware: "1.2", Stuck: true, Fetched: noon},
	}}
	late.LastContact = noon.AddDate(0, 0, -1)
	judge(1, 72*time.Hour, late)
	judge(2, 0, statusdb.GatewayStatus{Report: heard(0), BatteryLowFrom: noon})
	judge(3, -48*time.Hour, statusdb.GatewayStatus{
		Report: heard(100), BatteryLowFrom: noon, BatteryEnd: noon, Delivery: statusdb.Delivery{Frames: 9, TruncatedFrames: 2, Bytes: 45000},
	})
	judge(4, 0, statusdb.GatewayStatus{Report: heard(99)})
	found.AddUnread([]statusdb.UnreadUploads{
		{Count: 1, Newest: uploaddb.Upload{Name: "a.gp2", Outcome: uploaddb.Outcome{Detail: "it is empty."}}},
		{Count: 3, Newest: uploaddb.Upload{GatewayID: 4, Name: "b.gp2", Outcome: uploaddb.Outcome{Detail: "it is empty"}}},
	})
	found.AddTroubled([]meterdb.TroubledMeter{{ID: 5, WrongKey: true}, {ID: 6, Alarms: []meters.Alarm{"leak", "burst_past"}}})
	found.AddSilent([]meterdb.SilentMeter{{ID: 7, Heard: noon}})

	const aboutClocks = " on 2026-03-09. Its readings take the right time where other clocks tell it, and are else kept out of billing. Check its time server."
	var got []string
	for key, detail := range found {
		got = append(got, fmt.Sprint(key.GatewayID+key.MeterID, " ", key.Kind, key.Topic, ": ", detail))
	}
	slices.Sort(got)
	if diff := cmp.Diff([]string{
		"0 upload_unreadable: a.gp2 could not be read whole: it is empty.",
		"1 gateway_clock: Its clock was about 3 days behind" + aboutClocks,
		"1 gateway_overdue: Its last contact was on 2026-03-08 at 12:00 UTC, and the next was due on 2026-03-09 at 11:00 UTC.",
		"1 rollout_failed: Installing config 7 failed: the gateway received it and kept its old config. Installing the list of 1 meter failed: an old cause.",
		"1 rollout_stuck: It has not fetched the clear command, published on 2026-03-09 at 12:00 UTC. Its FTP transcripts show what it asks for. " +
			"It fetched firmware 1.2 on 2026-03-09 at 12:00 UTC, and has not confirmed it.",
		"2 gateway_battery_low: Its battery is down to 3.1 V. Plan a visit.",
		"2 gateway_deaf: It calls, but recorded no meter in its last listening.",
		"3 frames_cut: It cut 2 of the 9 frames in its last delivery short. Raise the longest frame (max_data_len) in its config.",
		"3 gateway_battery_low: At its present drain, its battery is empty around March 2026. Plan a visit.",
		"3 gateway_clock: Its clock was about 2 days ahead" + aboutClocks,
		"3 max_meter_reached: It recorded 100 meters, which is its limit, and drops any more. " +
			"Raise the meter limit (max_meter) in its config, or give it a meter list.",
		"3 memory_nearly_full: Its last delivery took about 90 % of its memory, and what does not fit is lost. " +
			"Let it send more often, listen less often or record fewer meters.",
		"4 upload_unreadable: b.gp2 could not be read whole: it is empty. It is the newest of 3.",
		"5 wrong_key: None of its keys fits its latest frame.",
		"6 meter_alarmleak: Leak: the flow never stops.",
		"7 meter_silent: It was last heard on 2026-03-09 at 12:00 UTC, and its gateways have listened since or are out of service.",
	}, got); diff != "" {
		t.Errorf("findings (-want +got):\n%s", diff)
	}
}

func TestChanges(t *testing.T) {
	meter := func(id int64) alertdb.AlertKey { return alertdb.AlertKey{Kind: alert.MeterSilent, MeterID: id} }
	same, later := message.AlertMeterSilent(noon), message.AlertMeterSilent(noon.Add(time.Hour))
	released := message.FromStored("It was last heard on 2026-03-09 at 12:00 UTC, and its gateways have listened since or are out of service.")
	got := alert.Changes([]alertdb.OpenAlert{
		{ID: 11, AlertKey: meter(1), Detail: same},
		{ID: 12, AlertKey: meter(2), Detail: released},
		{ID: 13, AlertKey: meter(3), Detail: released},
		{ID: 14, AlertKey: meter(4), Detail: same},
	}, alert.Findings{meter(1): same, meter(2): same, meter(3): later, meter(6): same, meter(5): later})
	if want := []alertdb.Change{
		{ID: 14, AlertKey: meter(4), Close: true},
		{ID: 13, AlertKey: meter(3), Detail: later},
		{AlertKey: meter(5), Detail: later},
		{AlertKey: meter(6), Detail: same},
	}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRetryPause(t *testing.T) {
	for failures, seconds := range map[int]time.Duration{0: 5, 1: 10, 8: 1280, 9: 1800, 1000: 1800} {
		if got := alert.RetryPause(failures); got != seconds*time.Second {
			t.Errorf("after %d earlier failures it waits %v, want %d s", failures, got, seconds)
		}
	}
}
