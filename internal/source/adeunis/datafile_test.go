package adeunis_test

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
)

var (
	noon    = time.Date(2024, time.March, 10, 12, 0, 0, 0, time.UTC)
	rightIV = gp2.IV{0xA1, 0xB2, 0xC3, 0xD4}
)

// heard is a clear frame of a Sensus water meter, some seconds after noon and at -70 dBm.
func heard(seconds int, number, litres byte) gp2.Record {
	frame := []byte{20, 0x44, 0xAE, 0x4C, number, 0, 0, 0, 0x68, 7, 0x7A, 1, 0, 0, 0, 4, 0x13, litres, 0, 0, 0}
	return gp2.Record{Time: noon.Add(time.Duration(seconds) * time.Second), RSSI: 0xBA, Frame: frame}
}

func encode(t *testing.T, trailer *gp2.Trailer, records ...gp2.Record) []byte {
	t.Helper()
	content, err := gp2.Encode(records, trailer)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func read(t *testing.T, content []byte, ivs ...source.IV) *source.Contents {
	t.Helper()
	arrived := noon.AddDate(0, 0, 1)
	c, err := adeunis.DataFile{}.Read(source.Upload{
		Name: "0999208001A_240310_130000.GP2", Content: content, Received: arrived, Modified: arrived,
		Secrets: func() (source.Secrets, error) { return source.Secrets{IVs: ivs}, nil },
	})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestNames(t *testing.T) {
	sources := source.List{adeunis.DataFile{}, adeunis.Log{}}
	for _, want := range []source.Label{
		{Name: "0999208001A_240310_120000.gp2.gz", Kind: "gp2", Origin: source.Origin{Sender: source.Gateway, Serial: "0208001A", Made: noon}},
		{Name: "0208001A_log.txt", Kind: "gateway_log", Origin: source.Origin{Sender: source.Gateway, Serial: "0208001A"}},
		{Name: "notes.txt"},
	} {
		if got, known := sources.ByName(want.Name); got != want || known != (want.Kind != "") {
			t.Errorf("got %+v, %t, want %+v", got, known, want)
		}
	}
}

func TestFileGivesFramesAndReport(t *testing.T) {
	record := heard(5, 2, 100)
	c := read(t, encode(t, &gp2.Trailer{ChargeUsed: 77}, record))
	if len(c.Frames) != 1 || len(c.Notes) > 0 || c.Report == nil {
		t.Fatalf("got %+v", c)
	}
	if f := c.Frames[0]; !slices.Equal(f.Bytes, record.Frame) || !f.At.Equal(record.Time) || f.SuspectTime || f.Signal != -70 {
		t.Errorf("the frame is %+v", f)
	}
	if !c.Report.At.Equal(noon.Add(time.Hour)) || c.Report.Trailer.ChargeUsed != 77 {
		t.Errorf("the report is %+v", c.Report)
	}
}

// A batch holds up to 64 small uploads at once, and each may unpack to 16 MiB.
func TestOpenedUploadKeepsOnlyItsFrames(t *testing.T) {
	const padding = 4 << 20
	records := encode(t, nil, heard(0, 1, 1), heard(1, 2, 1), heard(2, 3, 1))
	content := gp2.Wrap(append(records, make([]byte, padding)...), gp2.Gzip, gp2.Key{}, gp2.IV{})
	live := func() int64 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return int64(memory.HeapAlloc)
	}

	before := live()
	c := read(t, content)
	if held := live() - before; len(c.Frames) < 2 || held > padding/4 {
		t.Errorf("%d frames hold %d bytes", len(c.Frames), held)
	}
}
