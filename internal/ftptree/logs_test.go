package ftptree_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"amrftp/data"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
)

// heardOn is a line with a water meter's telegram. Its number, its day in March and its litres are all n.
func heardOn(n int) string {
	return fmt.Sprintf("2024-03-%02d 03:00:00 71 1444AE4C%02d00000068077A010000000413%02X000000\n", n, n, n)
}

func wantReadings(t *testing.T, r *Rig, want ...string) {
	t.Helper()
	r.Read()
	var got []string
	r.Must(readingdb.Each(t.Context(), r.Store, readingdb.Filter{}, func(reading *readingdb.Reading) error {
		if reading.Gateway == r.Gateways[0].Serial.String() {
			return nil
		}
		got = append(got, fmt.Sprint(reading.At.Format("01-02 "), reading.Meter.Identity, " ", reading.Value, " ", reading.Gateway))
		return nil
	}))
	if !slices.Equal(got, want) {
		t.Errorf("the readings are %q, want %q", got, want)
	}
}

func TestLogIsReadAndEachLineCountsOnce(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		log := "Started auto rtlwmbus\n" + heardOn(1) + heardOn(2)
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, log+heardOn(3))
		r.Must(w.Close())
		session(t, r, Account, func(c client) {
			for piece := range slices.Chunk([]byte(log), 30) {
				r.Must(c.Append("radio.log", bytes.NewReader(piece)))
				r.Read()
			}
			r.Must(c.Stor("radio.log", strings.NewReader(log)))
			r.Must(c.Stor("radio.log.1.gz", &packed))
			r.Must(c.Stor("keys.txt", strings.NewReader("0F44AE4C78563412680700112233AABB\n")))
			c.want("radio.log", log)
		})
		source := " ftp-" + Account.Login
		wantReadings(t, r, "03-01 SEN-00000001 0.001"+source, "03-02 SEN-00000002 0.002"+source, "03-03 SEN-00000003 0.003"+source)
		uploads, err := uploaddb.List(t.Context(), r.Store, uploaddb.Filter{}, 9) // the oldest is the gateway's
		if len(uploads) != 4 || uploads[0].State != uploaddb.Kept || uploads[1].State != uploaddb.Read || uploads[2].State != uploaddb.Read {
			t.Errorf("stored are %+v, %v", uploads, err)
		}
	})
}

func TestLogsKeepToTheirAccountAndItsLimit(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		other := simulate.Account{Login: "south", Password: "another secret"}
		r.AddAccount(other)
		account, err := accountdb.ByLogin(t.Context(), r.Store, other.Login)
		r.Must(err)
		account.MaxMeters = 1
		r.Must((*data.Store)(r.Store).SetAccount(t.Context(), other.Login, account.AccountSettings))
		session(t, r, Account, func(c client) { r.Must(c.Stor("radio.log", strings.NewReader(heardOn(1)))) })
		session(t, r, other, func(c client) {
			c.want("radio.log", "")
			r.Must(c.Append("radio.log", strings.NewReader(heardOn(2)+heardOn(3))))
		})
		wantReadings(t, r, "03-01 SEN-00000001 0.001 ftp-"+Account.Login, "03-02 SEN-00000002 0.002 ftp-south")
	})
}
