package data_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"amrftp/data"
	"amrftp/meters"
)

// A program stores a telegram, reads it as the server's pipeline would, and lists the readings.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "amrftp")
	check(err)
	defer os.RemoveAll(dir)
	ctx := context.Background()
	store, err := data.Open(ctx, data.Options{Database: filepath.Join(dir, "amrftp.db"), Secret: data.Secret{1}})
	check(err)
	defer store.Close()

	// Water meter 12345678, whose one record says 12,345 litres.
	const telegram = "14442D2C7856341201077A01000000041339300000"
	_, err = store.Receive(ctx, data.Arrival{
		Label:   data.Label{Name: "bench.txt", Kind: data.KindTelegramLog, Source: data.Source{Kind: data.SourceImport, Serial: "bench"}},
		Content: []byte(telegram),
	})
	check(err)

	batch, err := store.Claim(ctx)
	check(err)
	defer batch.Release()
	decoder := meters.NewDecoder(nil)
	for _, job := range batch.Jobs {
		frame, err := hex.DecodeString(string(job.Content))
		check(err)
		results := decoder.Decode(frame)
		job.Add(data.Reception{At: time.Date(2026, time.March, 2, 10, 0, 0, 0, time.UTC)}, &results[0])
		job.Upload.Outcome = data.Outcome{State: data.UploadRead, Frames: 1}
	}
	check(store.Commit(ctx, batch))

	check(store.EachReading(ctx, data.ReadingFilter{}, func(r *data.Reading) error {
		fmt.Println(r.Meter.Designation(), r.At.Format(time.DateOnly), r.Value, r.Unit)
		return nil
	}))
	// Output: KAM-12345678 2026-03-02 12.345 m3
}
