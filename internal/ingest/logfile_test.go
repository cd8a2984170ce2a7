package ingest_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/importer"
	"amrftp/internal/ingest"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
)

func (p pipeline) importLog(log string, stated time.Time) *importer.File {
	p.t.Helper()
	open := func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(log)), nil }
	request := app.ImportRequest{Files: []app.ImportFile{{Path: "walk.log", Open: open}}}
	if !stated.IsZero() {
		request.Time = stated.Format(time.RFC3339)
	}
	result := must(app.Import(p.t.Context(), p.store, request))
	p.finish()
	if len(result.Files) != 1 || len(result.Problems) > 0 {
		p.t.Fatalf("one sound file gives %+v", result)
	}
	return result.Files[0]
}

// pause is long enough to begin another part of a log.
var pause = strings.Repeat("# nothing heard\n", 40_000)

func TestWrongTimeOfALogIsCorrectedOnlyByTheSameFile(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		day := func(n int) time.Time { return noon.AddDate(0, 0, n) }
		log := fmt.Sprintf("%X\n%s%X\n2024-03-01 08:00 %X\n", water(1, 1000), pause, water(2, 2000), water(3, 3000))
		if file := p.importLog(log, day(5)); len(file.Uploads) != 2 || file.Repeated || file.Redated {
			t.Errorf("the first import gave %+v", file)
		}
		if file := p.importLog(log, day(0)); !file.Repeated || !file.Redated {
			t.Errorf("the correction gave %+v", file)
		}
		earlier := []string{"03-01 08:00:00 SEN-00000003 3", "03-10 12:00:00 SEN-00000001 1", "03-10 12:00:00 SEN-00000002 2"}
		p.wantReadings(earlier...)

		grown := log + fmt.Sprintf("%X\n", water(1, 1500))
		p.importLog(grown, day(9))
		p.wantReadings(append(earlier, "03-19 12:00:00 SEN-00000001 1.5")...)
		p.importLog(grown, day(1))
		if file := p.importLog(grown, day(1)); file.Redated {
			t.Errorf("the same time again gave %+v", file)
		}
		p.replay()
		p.wantReadings(append(earlier, "03-11 12:00:00 SEN-00000001 1.5")...)
	})
}

func TestTimeStaysWithItsTelegramAcrossParts(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		const part = 512 << 10
		record := fmt.Sprintf("time      : 2024-03-10 12:00:00\nmodel     : Wireless-MBus\nData      : %x\n", water(1, 1000))
		p.importLog(pause[:part-48]+record, time.Time{})
		p.wantReadings("03-10 12:00:00 SEN-00000001 1")
		if flagged := p.readings()[0].SuspectTime; flagged {
			t.Error("its time is suspect")
		}
	})
}

// The first release took a line whose time it could not read for undated, and stored its frame.
func TestFrameOnALineThatIsNowRefusedCanStillBeExplained(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		upload := p.importFile("old.log", fmt.Appendf(nil, "\n01/02/2024 03:00 telegram=|%X|\n", water(7, 1000)))
		p.wantUpload(upload, uploaddb.Unreadable, "line 2: the date may begin")
		explained, err := ingest.Explain(t.Context(), p.store, readingdb.Frame{UploadID: upload, Record: 2 * 16})
		if err != nil || explained.Results[0].Meter.ID != "00000007" {
			t.Errorf("got %+v, %v", explained, err)
		}
	})
}
