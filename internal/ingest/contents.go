package ingest

import (
	"context"
	"slices"
	"time"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/message"
	"amrftp/internal/settings"
	"amrftp/internal/source"
	"amrftp/internal/source/makes"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// contents is what a source found in an upload, and what the pipeline adds to that.
type contents struct {
	*source.Contents
	// clocks has an entry for each meter in each wM-Bus frame, once they are decoded.
	clocks []clocks.Frame
	// remarks tell of an upload that was read whole all the same.
	remarks []message.Message
	// states counts the decoded frames.
	states map[meters.State]int
}

// opener hands stored uploads to their sources.
type opener struct {
	store    *db.DB
	sources  source.List
	lastZone *time.Location
}

func newOpener(store *db.DB) *opener { return &opener{store: store, sources: makes.All()} }

// open takes an upload apart. What is wrong with the upload is noted in the contents; an error is the store's.
func (o *opener) open(ctx context.Context, upload uploaddb.Upload, content []byte) (*contents, error) {
	reader, known := o.sources.Of(source.Kind(upload.Kind))
	if !known {
		c := &contents{Contents: new(source.Contents)}
		c.Note(message.UploadUnknownKind(string(upload.Kind)))
		return c, nil
	}
	zone, err := o.zone(upload.Zone)
	if err != nil {
		return nil, err
	}
	gateway := upload.GatewayID
	c, err := reader.Read(source.Upload{
		Name: upload.Name, Content: content, Received: upload.Received, Modified: upload.Modified, BrokenOff: upload.BrokenOff,
		Zone: zone, Stated: upload.Stated, DatedBefore: upload.DatedBefore,
		Secrets: func() (source.Secrets, error) { return filekeys.Load(ctx, o.store, gateway) },
		Devices: o.devices(ctx, upload),
	})
	if err != nil {
		return nil, err
	}
	if len(c.Frames) > source.MaxFrames {
		c.Frames = c.Frames[:source.MaxFrames]
		c.Notes = slices.Insert(c.Notes, 0, message.UploadTooManyFrames(source.MaxFrames))
	}
	return &contents{Contents: c}, nil
}

// zone remembers the last zone that it loaded, which is nearly always the next upload's too.
func (o *opener) zone(name string) (_ *time.Location, err error) {
	if o.lastZone == nil || o.lastZone.String() != name {
		o.lastZone, err = settings.LoadZone(name)
	}
	return o.lastZone, err
}

func (c *contents) detail() message.Message {
	all := slices.Concat(c.remarks, c.Notes)
	if c.Marker {
		all = append(all, message.UploadMarker)
	}
	if c.MoreNotes > 0 {
		all = append(all, message.UploadMoreNotes(c.MoreNotes))
	}
	return message.Join(all...)
}

func (c *contents) outcome() uploaddb.Outcome {
	o := uploaddb.Outcome{Wrapping: c.Wrapping, Awaits: uploaddb.Awaits(c.Awaits), Frames: len(c.Frames), TruncatedFrames: c.Truncated}
	switch {
	case len(c.Notes) == 0:
		o.State = uploaddb.Read
	case len(c.Frames) > 0 || c.Report != nil || c.Health != nil || len(c.Log) > 0:
		o.State = uploaddb.PartlyRead
	case c.Awaits != "":
		o.State = uploaddb.Waiting
	default:
		o.State = uploaddb.Unreadable
	}
	return o
}
