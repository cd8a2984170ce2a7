package ingest_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/message"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/storetest"
)

func (p pipeline) storedDetail(upload int64) string {
	return must(db.ScanValue[string](p.store.Row(p.t.Context(), "SELECT detail FROM uploads WHERE id = ?", upload)))
}

func TestDetailsAreStoredAsCodesAndReadAsTheReleaseWordedThem(t *testing.T) {
	t.Parallel()
	p := pipeline{t, storetest.Open(t)}
	sound := must(gp2.Encode([]gp2.Record{heard(0, water(1, 1))}, nil))
	for name, c := range map[string]struct{ content, english string }{
		gp2.FileName(gatewayA, noon, gp2.Plain): {string(sound) + string(sound[:9]), "9 bytes at offset"},
		"other.gp2":                             {strings.Repeat("\xff", 99), gp2.ErrNotGP2.Error()},
		"radio.log":                             {"telegram=|0A4|\n", "line 1: odd number of hex digits: one is missing or too many"},
		gatewayA.String() + "_log.txt":          {"a\nb\n", "2 lines are not a log entry"},
	} {
		id := p.importFile(name, []byte(c.content))
		upload, stored := must(uploaddb.ByID(t.Context(), p.store, id)), p.storedDetail(id)
		if !strings.HasPrefix(upload.Detail, c.english) || stored != uploaddb.MessageOf(upload).Stored() || strings.Contains(stored, " ") {
			t.Errorf("%s reads %q and is stored as %q", name, upload.Detail, stored)
		}
	}
}

func TestAProgramsOwnDetailIsStored(t *testing.T) {
	t.Parallel()
	p := pipeline{t, storetest.Open(t)}
	id := p.importFile("other.gp2", []byte(strings.Repeat("\xff", 99)))
	for _, c := range []struct {
		edit func(string) string
		want string
	}{
		{func(read string) string { return read }, "@upload.not_gp2()"},
		{func(read string) string { return read + ", seen" }, gp2.ErrNotGP2.Error() + ", seen"},
		{func(string) string { return "" }, ""},
	} {
		p.check(app.Replay(t.Context(), p.store))
		batch := must(readingdb.Claim(t.Context(), p.store))
		batch.Jobs[0].Upload.Detail = c.edit(batch.Jobs[0].Upload.Detail)
		p.check(readingdb.Commit(t.Context(), p.store, batch, follow.Job))
		batch.Release()
		if got := p.storedDetail(id); got != c.want {
			t.Errorf("%q is stored, want %q", got, c.want)
		}
	}
}

func TestCutFramesAloneDoNotCountAsUnread(t *testing.T) {
	t.Parallel()
	p := pipeline{t, storetest.Open(t)}
	id := p.importFile("other.gp2", []byte{1, 2, 3})
	cut := message.UploadFramesCut(2, 99)
	both := message.Join(cut, message.UploadBreaksOff)
	for stored, want := range map[string]int{cut.Stored(): 0, both.Stored(): 1, cut.String(): 0, both.String(): 1} {
		p.check(p.store.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
			tx.Exec("UPDATE uploads SET state = ?, truncated_frames = 2, detail = ? WHERE id = ?", uploaddb.PartlyRead, stored, id)
			return nil
		}))
		if unread := must(statusdb.Unread(t.Context(), p.store, time.Time{})); len(unread) != want {
			t.Errorf("with the detail %q, %d uploads count as unread", stored, len(unread))
		}
	}
}
