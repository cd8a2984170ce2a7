package ingest

import (
	"runtime"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/testkit/storetest"
)

// A batch holds up to 64 small uploads at once, and each may unpack to 16 MiB.
func TestOpenedUploadKeepsOnlyItsFrames(t *testing.T) {
	const padding = 4 << 20
	store := storetest.Open(t)
	record := gp2.Record{Time: time.Now(), RSSI: 0xBA, Frame: []byte("\x0A\x44\xAE\x4C\x01\x00\x00\x00\x68\x07\x78")}
	records, err := gp2.Encode([]gp2.Record{record, record, record}, nil)
	if err != nil {
		t.Fatal(err)
	}
	content := gp2.Wrap(append(records, make([]byte, padding)...), gp2.Gzip, gp2.Key{}, gp2.IV{})
	live := func() int64 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return int64(memory.HeapAlloc)
	}

	before := live()
	c, err := open(t.Context(), store, data.Upload{Kind: data.KindGP2}, content)
	if held := live() - before; err != nil || len(c.frames) < 2 || held > padding/4 {
		t.Errorf("%d frames hold %d bytes; %v", len(c.frames), held, err)
	}
}
