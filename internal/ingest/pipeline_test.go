package ingest_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

func TestMain(m *testing.M) { storetest.Main(m) }

const (
	gatewayA gp2.Serial = 0x0208001A
	gatewayB gp2.Serial = 0x0208001B

	// From the OmniPower report: KAM-32666857 at 2.06 kWh.
	omniPowerKey   = "9A25139E3244CC2E391A8EF6B915B697"
	omniPowerFrame = "27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59"
	otherKey       = "000102030405060708090A0B0C0D0E0F"
)

var noon = time.Date(2024, time.March, 10, 12, 0, 0, 0, time.UTC)

// pipeline is a store with the means to feed it and to look at what came out.
type pipeline struct {
	t     *testing.T
	store *db.DB
}

func onBoth(t *testing.T, test func(t *testing.T, p pipeline)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, pipeline{t, store}) })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (p pipeline) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// finish works off the queue with a new worker, as a new process would.
func (p pipeline) finish() {
	p.t.Helper()
	p.check(ingest.NewWorker(p.store, slog.New(slog.DiscardHandler)).Finish(p.t.Context()))
}

func (p pipeline) importFile(name string, content []byte) int64 {
	p.t.Helper()
	receipts, err := importtest.Store(p.t.Context(), p.store, []importtest.File{{Name: name, Content: content}}, time.Time{})
	p.check(err)
	p.finish()
	return receipts[0].UploadID
}

func (p pipeline) upload(gateway gp2.Serial, records ...gp2.Record) int64 {
	p.t.Helper()
	return p.importFile(gp2.FileName(gateway, noon, gp2.Plain), must(gp2.Encode(records, nil)))
}

func meterKey(number meters.ID, key string) keydb.MeterKey {
	return keydb.MeterKey{Number: number, Key: must(meters.ParseKey(key))}
}

func (p pipeline) addKeys(keys ...keydb.MeterKey) {
	p.t.Helper()
	_, err := app.AddMeterKeys(p.t.Context(), p.store, keys)
	p.check(err)
	p.finish()
}

func (p pipeline) replay() {
	p.t.Helper()
	p.check(app.Replay(p.t.Context(), p.store))
	p.finish()
}

func (p pipeline) counts() statusdb.Counts { return must(statusdb.Totals(p.t.Context(), p.store)) }

func (p pipeline) readings() (all []readingdb.Reading) {
	p.t.Helper()
	p.check(readingdb.Each(p.t.Context(), p.store, readingdb.Filter{}, func(r *readingdb.Reading) error {
		all = append(all, *r)
		return nil
	}))
	return all
}

// wantReadings takes lines such as "03-10 12:00:00 SEN-00000001 1.5".
func (p pipeline) wantReadings(want ...string) {
	p.t.Helper()
	var got []string
	for _, r := range p.readings() {
		got = append(got, fmt.Sprint(r.At.Format("01-02 15:04:05 "), r.Meter.Identity, " ", r.Value))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		p.t.Errorf("readings (-want +got):\n%s", diff)
	}
	if counted := p.counts().Readings; counted != int64(len(got)) {
		p.t.Errorf("the store counts %d readings and has %d", counted, len(got))
	}
}

func (p pipeline) wantUpload(id int64, state uploaddb.State, detail string) {
	p.t.Helper()
	upload := must(uploaddb.ByID(p.t.Context(), p.store, id))
	if upload.State != state || !strings.Contains(upload.Detail, detail) || detail == "" && upload.Detail != "" {
		p.t.Errorf("the upload is %s (%q), want %s (%q)", upload.State, upload.Detail, state, detail)
	}
}

func (p pipeline) frames(meter string) []readingdb.Frame {
	found := must(meterdb.FindAll(p.t.Context(), p.store, meter))
	return must(readingdb.Frames(p.t.Context(), p.store, found[0].ID, time.Time{}, 100))
}

func fromHex(text string) []byte { return must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

// frameOf puts an L field before the hex digits of a frame.
func frameOf(text string) []byte {
	body := fromHex(text)
	return append([]byte{byte(len(body))}, body...)
}

func littleEndian(n uint32) string {
	return hex.EncodeToString(binary.LittleEndian.AppendUint32(nil, n))
}

// water is a clear frame of a Sensus water meter, whose number is given in BCD.
func water(number, litres uint32) []byte {
	return frameOf("44 AE4C" + littleEndian(number) + "6807 7A 01 00 0000 0413" + littleEndian(litres))
}

// heard is a record of some seconds after noon, at -70 dBm.
func heard(seconds int, frame []byte) gp2.Record {
	return gp2.Record{Time: noon.Add(time.Duration(seconds) * time.Second), RSSI: 0xBA, Frame: frame}
}

// crc is EN 13757's, bit by bit.
func crc(b []byte) uint16 {
	var sum uint16
	for _, octet := range b {
		sum ^= uint16(octet) << 8
		for range 8 {
			sum = sum<<1 ^ 0x3D65*(sum>>15)
		}
	}
	return ^sum
}
