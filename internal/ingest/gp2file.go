package ingest

import (
	"context"
	"errors"
	"slices"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/plural"
)

func (c *contents) readGP2(ctx context.Context, store *data.Store, upload data.Upload, content []byte) error {
	if len(content) == 0 {
		c.note("the file is empty")
		return nil
	}
	secrets, err := store.FileSecrets(ctx, upload.GatewayID)
	if err != nil {
		return err
	}
	name, _ := gp2.ParseName(upload.Name) // only a hint
	read := func(ivs []data.FileIV) (*gp2.File, error) {
		candidates := gp2.Secrets{Keys: secrets.Keys}
		for _, iv := range ivs {
			candidates.IVs = append(candidates.IVs, iv.IV)
		}
		return gp2.Read(content, name, candidates)
	}

	file, err := read(secrets.IVs)
	c.iv = newIVTrial(secrets, upload, file, err)
	if err != nil {
		c.noteUnreadable(err)
		return nil
	}
	ivConfirmed := c.iv.confirmed()
	if ivFits(file) && !ivConfirmed {
		// A newer IV with a mistyped digit must not hide an older one that is confirmed.
		trusted := slices.DeleteFunc(slices.Clone(secrets.IVs), func(iv data.FileIV) bool { return !iv.Confirmed })
		if len(trusted) > 0 {
			if other, err := read(trusted); err == nil && ivFits(other) {
				file, ivConfirmed = other, true
			}
		}
	}

	c.wrapping = file.Wrapping.String()
	c.addRecords(upload, file, c.trustedRecords(file, ivConfirmed))
	if file.Trailer != nil {
		c.report = &data.Report{At: c.reportTime(upload, name, file.Trailer), Trailer: *file.Trailer}
	}
	for _, damage := range file.Damage {
		c.note("%s", damage)
	}
	if file.Cut && len(file.Damage) == 0 || upload.BrokenOff && !file.Cut && file.Trailer == nil {
		c.note("the file breaks off before its end")
	}
	return nil
}

func ivFits(file *gp2.File) bool { return file.IVFit == gp2.IVPlausible || file.IVFit == gp2.IVProven }

func (c *contents) noteUnreadable(err error) {
	switch {
	case errors.Is(err, gp2.ErrNoKey):
		c.awaits = data.AwaitsFileKey
	case errors.Is(err, gp2.ErrNeedsIV):
		c.awaits = data.AwaitsIV
	}
	c.note("%v", err)
}

// trustedRecords returns the records that do not rest on an unconfirmed IV.
func (c *contents) trustedRecords(file *gp2.File, ivConfirmed bool) []gp2.Record {
	switch file.Wrapping {
	case gp2.AES, gp2.AESThenGzip:
		if file.First != nil && ivConfirmed {
			return append([]gp2.Record{*file.First}, file.Records...)
		}
		if ivConfirmed {
			break
		}
		c.awaits = data.AwaitsIV
		switch file.IVFit {
		case gp2.IVMissing:
			c.note("its first record is withheld until the gateway's IV is entered")
		case gp2.IVWrong:
			c.note("its first record is withheld: the IV does not fit")
		default:
			c.awaits = data.AwaitsIVProof
			c.note("its first record is withheld until the IV is confirmed")
		}
	case gp2.GzipThenAES:
		if file.Cut && !ivConfirmed {
			c.awaits = data.AwaitsIVProof
			c.note("it is cut and so has no checksum; it is read once the IV is confirmed")
			file.Trailer = nil
			return nil
		}
	}
	return file.Records
}

func (c *contents) addRecords(upload data.Upload, file *gp2.File, records []gp2.Record) {
	records = records[:min(len(records), maxFramesPerUpload+1)]
	c.frames = make([]frame, len(records))
	longest := 0
	for i, record := range records {
		f := frameOf(upload, record, file.Trailer)
		c.frames[i] = f
		if record.Truncated {
			c.truncated++
			longest = max(longest, f.Length)
		}
	}
	if file.Wrapping != gp2.Plain {
		c.detachFrames()
	}
	if c.truncated > 0 {
		c.note("the gateway cut %s short: raise its max_data_len to %d or more", plural.Count(c.truncated, "frame"), min(longest, 255))
	}
	c.noteIncredible = func(frames int) {
		c.note("the gateway's clock was wrong for %s, left out of billing", plural.Count(frames, "frame"))
	}
}

// detachFrames lets go of the unpacked file, which may be a thousand times the size of its upload.
func (c *contents) detachFrames() {
	size := 0
	for _, f := range c.frames {
		size += len(f.bytes)
	}
	own := make([]byte, 0, size)
	for i := range c.frames {
		f := &c.frames[i]
		own = append(own, f.bytes...)
		f.bytes = slices.Clip(own[len(own)-len(f.bytes):])
	}
	if c.iv != nil && c.iv.first != nil {
		c.iv.first.bytes = slices.Clone(c.iv.first.bytes)
	}
}

func frameOf(upload data.Upload, record gp2.Record, trailer *gp2.Trailer) frame {
	f := frame{bytes: record.Frame, Reception: data.Reception{
		Record: record.Offset, At: record.Time, SuspectTime: record.Suspect(upload.Modified, trailer), Length: len(record.Frame),
	}}
	if f.At.IsZero() {
		f.At = upload.Received
	}
	if dbm, known := record.RSSI.DBm(); known {
		f.Signal = data.Signal(dbm)
	}
	if record.Truncated && len(record.Frame) > 0 {
		f.Length = int(record.Frame[0]) + 1
	}
	return f
}

// reportTime is when the file was made, by the first of its name, its last record and its arrival that can be right.
func (c *contents) reportTime(upload data.Upload, name gp2.Name, trailer *gp2.Trailer) time.Time {
	if !(gp2.Record{Time: name.Time}).Suspect(upload.Modified, trailer) {
		return name.Time
	}
	if n := len(c.frames); n > 0 && !c.frames[n-1].SuspectTime {
		return c.frames[n-1].At
	}
	return upload.Received
}
