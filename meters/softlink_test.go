package meters_test

import (
	"testing"

	"amrftp/meters"
)

const (
	softlinkModule = "SFT 01 07"
	softlinkHouse  = "02FD46 100E 0228 F401 0266 DF00 0420 80510100"
	softlinkMeters = "0478 15CD5B07 0413 CC070000 01FD17 00 01FD71 BD" +
		"4478 00000000 4413 00000000 41FD17 00 41FD71 00" + // an empty slot
		"840178 B5F2C707 840113 40E20100 8101FD3A 04 8101FD3A A6"
)

func TestSoftlinkInformationMessage(t *testing.T) {
	data := "0DFD10 02 3142" + softlinkMeters + softlinkHouse
	for _, tt := range []struct {
		name, key string
		frame     []byte
		security  meters.Security
	}{
		{"clear", "", clearFrame(softlinkModule, data), meters.Clear},
		{"repeated", "", changed(clearFrame(softlinkModule, data), 13, 1), meters.Clear},
		{"encrypted and repeated", testKey, changed(mode5(softlinkModule, 0x7A, testKey, data), 13, 1), meters.Decrypted},
	} {
		t.Run(tt.name, func(t *testing.T) {
			results := meters.NewDecoder(byMeter{"12345678/0": tt.key}).Decode(tt.frame)
			wants := []want{
				{meter: "SFT-12345678 water", values: "location B1; voltage 3.6 V; power 0.0005 kW; external_temperature 22.3 C; on_time 86400 s"},
				{meter: "SEN-123456789 water", main: "1.996 m3", values: "volume 1.996 m3 $; error_flags 0; signal_level -67 dBm"},
				{meter: "SEN-130544309 water", main: "123.456 m3", values: "volume 123.456 m3 $; error_flags 4; signal_level -90 dBm", alarms: "error_flags"},
			}
			if len(results) != len(wants) {
				t.Fatalf("%d results, want %d", len(results), len(wants))
			}
			for i, w := range wants {
				w.security = tt.security
				w.check(t, results[i])
				if results[i].KeyID != "12345678" {
					t.Errorf("result %d has the key of %s", i, results[i].KeyID)
				}
			}
		})
	}
}

func TestSoftlinkAlarmMessage(t *testing.T) {
	run(t, []example{
		{"leak", unhex("1644D44C7856341201077402000000027A0000427A0F00"), "", want{values: "alarm_category 0; alarm_type 15", alarms: "leak"}},
		{"burst over, encrypted", mode5(softlinkModule, 0x74, testKey, "027A0000 427A1200"), testKey, want{security: meters.Decrypted, alarms: "burst_past"}},
		{"an input's counter is no register", radio(softlinkModule, "74 02 04 0000 027A0000 427A0500 31FD3A01"+volume), "", want{alarms: "input_fault; battery_low"}},
		{"unknown type", radio(softlinkModule, "74 02 00 0000 027A0000 427A6300"), "", want{alarms: "general"}},
	})
}
