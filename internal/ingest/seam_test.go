package ingest_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"slices"
	"testing"
	"time"

	"amrftp/internal/ingest"
	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/storetest"
)

// acme is a made-up make. Its files have the line "ACME serial", and then a line for each frame.
type acme struct{}

func (acme) Kind() source.Kind                   { return "acme" }
func (acme) ByName(string) (source.Origin, bool) { return source.Origin{}, false }

func (acme) ByContent(_ string, content []byte) (source.Origin, bool) {
	origin := source.Origin{Sender: source.Import}
	_, err := fmt.Sscanf(string(content), "ACME %s", &origin.Serial)
	return origin, err == nil
}

func (acme) Read(upload source.Upload) (*source.Contents, error) {
	c := new(source.Contents)
	for i, line := range bytes.Split(upload.Content, []byte("\n"))[1:] {
		var f source.Frame
		var seconds int64
		if _, err := fmt.Sscanf(string(line), "%d %d %X", &seconds, &f.Signal, &f.Bytes); err != nil {
			c.Note(message.LogBadLine(i+2, message.LineEmptyTelegram))
			continue
		}
		f.Record, f.At, f.Length = i, time.Unix(seconds, 0), len(f.Bytes)
		c.Frames = append(c.Frames, f)
	}
	return c, nil
}

func TestNewSourceNeedsOnlyAPlaceInTheList(t *testing.T) {
	ctx, store := t.Context(), storetest.Open(t)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	worker := ingest.NewWorker(store, slog.New(slog.DiscardHandler))
	sources := worker.PutFirst(acme{})

	content := []byte("ACME cellar\n1710072000 -81 1444AE4C0700000068077A010000000413DC050000\nbye")
	label, _ := sources.ByContent("report.dat", content)
	check(ingest.Receive(ctx, store, label, content))
	check(worker.Finish(ctx))

	var got []string
	check(readingdb.Each(ctx, store, readingdb.Filter{}, func(r *readingdb.Reading) error {
		got = append(got, fmt.Sprintf("%s %s %s %s %d", r.At.UTC().Format(time.DateTime), r.Meter.Identity, r.Value, r.Gateway, r.Signal))
		return nil
	}))
	if want := []string{"2024-03-10 12:00:00 SEN-00000007 1.5 cellar -81"}; !slices.Equal(got, want) {
		t.Errorf("the readings are %q, want %q", got, want)
	}
	upload, err := uploaddb.ByID(ctx, store, 1)
	if check(err); upload.State != uploaddb.PartlyRead || upload.Detail != "line 3: the telegram is empty" {
		t.Errorf("the upload is %+v", upload)
	}
}
