package ingest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/clocks"
	"amrftp/meters"
)

const (
	// maxFramesPerUpload bounds the memory that one upload takes. A gateway stores a few thousand at most.
	maxFramesPerUpload = 100_000
	// maxNotes bounds an upload's detail.
	maxNotes = 10
)

// frame is a telegram as an upload holds it.
type frame struct {
	data.Reception
	bytes []byte
	// uplink is set if bytes are a LoRaWAN payload.
	uplink *uplink
}

func (f frame) decode(d *meters.Decoder) []meters.Result {
	if f.uplink != nil {
		return d.DecodeUplink(f.uplink.device, f.uplink.port, f.bytes)
	}
	return d.Decode(f.bytes)
}

func (f frame) explain(d *meters.Decoder) []meters.Span {
	if f.uplink != nil {
		return d.ExplainUplink(f.uplink.device, f.uplink.port, f.bytes)
	}
	return d.Explain(f.bytes)
}

// implausible judges the clock of a logger, a network server or a meter like that of a gateway.
func implausible(at time.Time, upload data.Upload) bool {
	return gp2.Record{Time: at}.Suspect(upload.Modified, nil)
}

// contents is an upload taken apart, not yet decoded.
type contents struct {
	frames    []frame
	report    *data.Report
	log       []gatewaycfg.LogEntry
	wrapping  string
	awaits    data.Awaits
	truncated int
	// iv is set for an encrypted file if there is an IV to judge by it.
	iv *ivTrial
	// clocks has an entry for each meter in each frame, once they are decoded. An uplink has none.
	clocks []clocks.Frame
	// noteIncredible tells of the frames whose times cannot be right, and that no other clock could date.
	noteIncredible func(frames int)

	// notes tell the operator what is missing or amiss.
	notes     []string
	moreNotes int
	// remarks tell of an upload that was read whole all the same.
	remarks []string
}

// open takes an upload apart. What is wrong with the upload is noted in the contents; an error is the store's.
func open(ctx context.Context, store *data.Store, upload data.Upload, content []byte) (*contents, error) {
	c := new(contents)
	var err error
	switch upload.Kind {
	case data.KindGP2:
		err = c.readGP2(ctx, store, upload, content)
	case data.KindTelegramLog:
		err = c.readLog(upload, content)
	case data.KindUplink:
		err = c.readUplink(upload, content)
	case data.KindGatewayLog:
		c.readGatewayLog(content)
	default:
		c.note("this release cannot read an upload of the kind %q", upload.Kind)
	}
	if len(c.frames) > maxFramesPerUpload {
		c.frames = c.frames[:maxFramesPerUpload]
		c.notes = slices.Insert(c.notes, 0, fmt.Sprintf("only its first %d frames were read, which is the limit for one upload", maxFramesPerUpload))
	}
	return c, err
}

func (c *contents) note(format string, args ...any) {
	if len(c.notes) >= maxNotes {
		c.moreNotes++
		return
	}
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

func (c *contents) remark(format string, args ...any) {
	c.remarks = append(c.remarks, fmt.Sprintf(format, args...))
}

func (c *contents) outcome() data.Outcome {
	o := data.Outcome{
		Detail: strings.Join(slices.Concat(c.remarks, c.notes), "; "), Wrapping: c.wrapping, Awaits: c.awaits,
		Frames: len(c.frames), TruncatedFrames: c.truncated,
	}
	if c.moreNotes > 0 {
		o.Detail += fmt.Sprintf("; and %d more", c.moreNotes)
	}
	switch {
	case len(c.notes) == 0:
		o.State = data.UploadRead
	case len(c.frames) > 0 || c.report != nil || len(c.log) > 0:
		o.State = data.UploadPartlyRead
	case c.awaits != "":
		o.State = data.UploadWaiting
	default:
		o.State = data.UploadUnreadable
	}
	return o
}
