// Package adeunis is the source for what an Adeunis gateway uploads: its GP2 data files and its log.
package adeunis

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"amrftp/gp2"
	"amrftp/internal/gp2damage"
	"amrftp/internal/message"
	"amrftp/internal/source"
)

// DataFile is the source for GP2 files.
type DataFile struct{}

// Kind implements source.Source.
func (DataFile) Kind() source.Kind { return "gp2" }

// ByName implements source.Source.
func (DataFile) ByName(name string) (source.Origin, bool) {
	parsed, ok := gp2.ParseName(name)
	if !ok {
		return source.Origin{}, false
	}
	return source.Origin{Sender: source.Gateway, Serial: parsed.Serial.String(), Made: parsed.Time}, true
}

// ByContent knows no file: the format has no mark of its own.
func (DataFile) ByContent(string, []byte) (source.Origin, bool) { return source.Origin{}, false }

// Read implements source.Source.
func (DataFile) Read(upload source.Upload) (*source.Contents, error) {
	c := &source.Contents{GatewayClock: true}
	if len(upload.Content) == 0 {
		c.Note(message.UploadEmpty)
		return c, nil
	}
	secrets, err := upload.Secrets()
	if err != nil {
		return nil, err
	}
	name, _ := gp2.ParseName(upload.Name) // only a hint
	read := func(ivs []source.IV) (*gp2.File, error) {
		candidates := gp2.Secrets{Keys: secrets.Keys}
		for _, iv := range ivs {
			candidates.IVs = append(candidates.IVs, iv.Value)
		}
		return gp2.Read(upload.Content, name, candidates)
	}

	file, err := read(secrets.IVs)
	c.IV = evidenceOf(secrets.IVs, upload, file, err)
	if err != nil {
		noteUnreadable(c, err)
		return c, nil
	}
	ivConfirmed := c.IV != nil && c.IV.Fitting != nil && c.IV.Fitting.Confirmed
	if ivFits(file) && !ivConfirmed {
		// A newer IV with a mistyped digit must not hide an older one that is confirmed.
		trusted := slices.DeleteFunc(slices.Clone(secrets.IVs), func(iv source.IV) bool { return !iv.Confirmed })
		if len(trusted) > 0 {
			if other, err := read(trusted); err == nil && ivFits(other) {
				file, ivConfirmed = other, true
			}
		}
	}

	c.Wrapping = file.Wrapping.String()
	addRecords(c, upload, file, trustedRecords(c, file, ivConfirmed))
	if file.Trailer != nil {
		c.Report = &source.Report{At: reportTime(c, upload, name, file.Trailer), Trailer: *file.Trailer}
	}
	for _, damage := range file.Damage {
		c.Note(noteOf(damage))
	}
	if file.Cut && len(file.Damage) == 0 || upload.BrokenOff && !file.Cut && file.Trailer == nil {
		c.Note(message.UploadBreaksOff)
	}
	return c, nil
}

func ivFits(file *gp2.File) bool { return file.IVFit == gp2.IVPlausible || file.IVFit == gp2.IVProven }

func noteUnreadable(c *source.Contents, err error) {
	switch {
	case errors.Is(err, gp2.ErrNoKey):
		c.Awaits = source.AwaitsFileKey
		c.Note(message.UploadNoFileKey)
	case errors.Is(err, gp2.ErrNeedsIV):
		c.Awaits = source.AwaitsIV
		c.Note(message.UploadNeedsIV)
	case errors.Is(err, gp2.ErrTooLarge):
		c.Note(message.UploadUnpacksTooLarge)
	case errors.Is(err, gp2.ErrNotGP2):
		c.Note(message.UploadNotGP2)
	default:
		c.Note(message.Of(err))
	}
}

var damageReasons = map[string]message.Message{
	gp2damage.NoRecord:  message.DamageNoRecord,
	gp2damage.BrokenOff: message.DamageBrokenOff,
	gp2damage.Checksum:  message.DamageChecksum,
	gp2damage.Deflate:   message.DamageDeflate,
	gp2damage.NotGzip:   message.DamageNotGzip,
}

func noteOf(d gp2.Damage) message.Message {
	return message.UploadDamage(d.Length, d.Offset, cmp.Or(damageReasons[d.Reason], message.Verbatim(d.Reason)))
}

// trustedRecords returns the records that do not rest on an unconfirmed IV.
func trustedRecords(c *source.Contents, file *gp2.File, ivConfirmed bool) []gp2.Record {
	switch file.Wrapping {
	case gp2.AES, gp2.AESThenGzip:
		if file.First != nil && ivConfirmed {
			return append([]gp2.Record{*file.First}, file.Records...)
		}
		if ivConfirmed {
			break
		}
		c.Awaits = source.AwaitsIV
		switch file.IVFit {
		case gp2.IVMissing:
			c.Note(message.UploadIVMissing)
		case gp2.IVWrong:
			c.Note(message.UploadIVWrong)
		default:
			c.Awaits = source.AwaitsIVProof
			c.Note(message.UploadIVUnconfirmed)
		}
	case gp2.GzipThenAES:
		if file.Cut && !ivConfirmed {
			c.Awaits = source.AwaitsIVProof
			c.Note(message.UploadCutIVUnconfirmed)
			file.Trailer = nil
			return nil
		}
	}
	return file.Records
}

func addRecords(c *source.Contents, upload source.Upload, file *gp2.File, records []gp2.Record) {
	records = records[:min(len(records), source.MaxFrames+1)]
	c.Frames = make([]source.Frame, len(records))
	longest := 0
	for i, record := range records {
		f := frameOf(upload, record, file.Trailer)
		c.Frames[i] = f
		if record.Truncated {
			c.Truncated++
			longest = max(longest, f.Length)
		}
	}
	if file.Wrapping != gp2.Plain {
		detachFrames(c)
	}
	if c.Truncated > 0 {
		c.Note(message.UploadFramesCut(c.Truncated, min(longest, 255)))
	}
}

// detachFrames lets go of the unpacked file, which may be a thousand times the size of its upload.
func detachFrames(c *source.Contents) {
	size := 0
	for _, f := range c.Frames {
		size += len(f.Bytes)
	}
	own := make([]byte, 0, size)
	for i := range c.Frames {
		f := &c.Frames[i]
		own = append(own, f.Bytes...)
		f.Bytes = slices.Clip(own[len(own)-len(f.Bytes):])
	}
	if c.IV != nil && c.IV.First != nil {
		c.IV.First.Bytes = slices.Clone(c.IV.First.Bytes)
	}
}

func frameOf(upload source.Upload, record gp2.Record, trailer *gp2.Trailer) source.Frame {
	f := source.Frame{
		Bytes: record.Frame, Record: record.Offset, Length: len(record.Frame),
		At: record.Time, SuspectTime: record.Suspect(upload.Modified, trailer),
	}
	if f.At.IsZero() {
		f.At = upload.Received
	}
	if dbm, known := record.RSSI.DBm(); known {
		f.Signal = int16(dbm)
	}
	if record.Truncated && len(record.Frame) > 0 {
		f.Length = int(record.Frame[0]) + 1
	}
	return f
}

// reportTime is when the file was made, by the first of its name, its last record and its arrival that can be right.
func reportTime(c *source.Contents, upload source.Upload, name gp2.Name, trailer *gp2.Trailer) time.Time {
	if !(gp2.Record{Time: name.Time}).Suspect(upload.Modified, trailer) {
		return name.Time
	}
	if n := len(c.Frames); n > 0 && !c.Frames[n-1].SuspectTime {
		return c.Frames[n-1].At
	}
	return upload.Received
}
