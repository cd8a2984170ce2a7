package simulate

import (
	"encoding/hex"
	"fmt"
	"net"
	"testing"
	"time"

	"amrftp/gatewaycfg"
)

func unhex(t *testing.T, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(s)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// The gas meter of OMS Annex N, whose frames are padded to two blocks.
func TestEncodersGiveTheStandardsExamples(t *testing.T) {
	sentAt := time.Date(2008, 5, 31, 23, 50, 0, 0, time.UTC)
	gasMeter := &model{records: func(_ *Meter, t time.Time) []record {
		return []record{integer("\x0C\x14", 2850427), clock(t), integer("\x02\xFD\x17", 0)}
	}}
	meter := func(family Family, key string, sent time.Duration) *Meter {
		return &Meter{
			Family: family, Key: unhex(t, key), model: gasMeter, installed: sentAt.Add(-sent * 16 * time.Second),
			address: gatewaycfg.LinkAddress(unhex(t, "9315785634123303")),
		}
	}
	mode7 := meter(OMSMode7, "000102030405060708090A0B0C0D0E0F", 2739).Frame(sentAt)
	for name, c := range map[string]struct {
		got  []byte
		want string
	}{
		"mode 5": {meter(OMSMode5, "0102030405060708090A0B0C0D0E0F11", 0x2A).Frame(sentAt),
			"2E4493157856341233037A2A0020055923C95AAA26D1B2E7493B013EC4A6F6D3529B520EDFF0EA6DEFC99D6D69EBF3"},
		// The example's access number is not its counter's low byte, so its MAC differs.
		"mode 7 ciphertext": {mode7[36:], "9058475F4BC91DF878B80A1B0F98B629024AAC727942BFC549233C0140829B93"},
		"CRC":               {crc([]byte("123456789")), "B7C2"},
		"PRIOS, as in the gateway's user guide": {
			scramble(unhex(t, "304C070000000000"), unhex(t, "A1613F0313"), unhex(t, "4B631B0000581B00009F1C")), "978773984F0403419FE986"},
	} {
		if got := fmt.Sprintf("%X", c.got); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestDataConnectionsGoToTheControlConnectionsHost(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	dial := pinnedDialer(t.Context())
	// The second host is no valid name, so it could not even be looked up.
	for _, host := range []string{"127.0.0.1", "not a host"} {
		conn, err := dial("tcp", net.JoinHostPort(host, port))
		if err != nil || conn.RemoteAddr().String() != listener.Addr().String() {
			t.Fatalf("dialling %s: %v", host, err)
		}
	}
}
