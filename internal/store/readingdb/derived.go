package readingdb

import (
	"bytes"
	"database/sql"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
	"amrftp/internal/duevalue"
	"amrftp/internal/oneline"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

func stronger(s, other meterdb.Signal) bool { return s.Known() && (!other.Known() || s > other) }

// Reception is a frame's place in its upload, and how it was heard.
type Reception struct {
	// Record finds the frame in the upload again: an offset in a GP2 file, a line in a log.
	Record int
	At     time.Time
	// SuspectTime is set if At cannot be trusted, which keeps the reading out of billing.
	SuspectTime bool
	Signal      meterdb.Signal
	// Length is the frame's whole length in bytes.
	Length int
}

// frameRole says which rows a derivedFrame stands for.
type frameRole uint8

const (
	receptionAndReading frameRole = iota
	receptionOnly                 // a profile
	readingOnly                   // a point of a profile
)

// derivedFrame is what one frame said of one meter, copied out of the decoder's buffers.
type derivedFrame struct {
	Reception
	job      *Job
	role     frameRole
	name     string
	identity meters.Identity
	link     [8]byte
	telegram int32
	state    meters.State
	wait     wait
	// needsKey is set if a meter key can be tried on it.
	needsKey bool
	// content and dues are set if state is OK.
	content readingContent
	layout  *packing.Layout
	dues    []duevalue.Value
	// usual is what is known of the meter's own clock, and clockDiffers says that the frame's time was judged by that.
	usual        clocks.Usual
	clockDiffers bool
	// meter is the meter's id once it is known, and stays 0 if there is no room for it.
	meter int64
	// newcomer is set if the meter was registered in the same transaction, so that nothing is stored of it yet.
	newcomer bool
}

// readingContent is the part of a reading that the decoder decides.
type readingContent struct {
	layoutID int64
	security meters.Security
	value    sql.NullInt64
	exponent int64
	alarms   string
	packed   []byte
}

func (c readingContent) equal(other readingContent) bool {
	return c.layoutID == other.layoutID && c.security == other.security && c.value == other.value &&
		c.exponent == other.exponent && c.alarms == other.alarms && bytes.Equal(c.packed, other.packed)
}

func (c readingContent) main() meters.Decimal {
	return meters.Decimal{Coefficient: c.value.Int64, Exponent: int8(c.exponent)}
}

// Add notes what a frame of the upload said of one meter. It keeps nothing of result, which must name a meter.
func (j *Job) Add(reception Reception, result *meters.Result) {
	j.frames = append(j.frames, j.derive(reception, result))
}

// Expect forgets the frames that were added, and makes room for those that are about to be.
func (j *Job) Expect(frames int) { j.frames = slices.Grow(j.frames[:0], frames) }

// ProfilePoint is one dated value of the billing register.
type ProfilePoint struct {
	At          time.Time
	SuspectTime bool
	Value       meters.Value
}

// AddProfile is Add for a frame that is read as a series: each point is a reading at its own time, and the frame
// gives no other. The newest point carries the alarms. A point that another frame has given already counts once.
func (j *Job) AddProfile(reception Reception, result *meters.Result, points []ProfilePoint) {
	frame := j.derive(reception, result)
	frame.role = receptionOnly
	if slices.ContainsFunc(points, func(point ProfilePoint) bool { return point.SuspectTime }) {
		frame.dues = nil // they go by the same clock
	}
	j.frames = append(j.frames, frame)
	newest := slices.MaxFunc(points, func(a, b ProfilePoint) int { return a.At.Compare(b.At) }).At
	for _, point := range points {
		values := []meters.Value{{Quantity: point.Value.Quantity, Unit: point.Value.Unit, Kind: meters.Number, Number: point.Value.Number, Billing: true}}
		single := meters.Result{
			State: meters.OK, Meter: result.Meter, Security: result.Security, Values: values, Main: &values[0],
			Telegram: crc32.ChecksumIEEE(point.Value.Number.Append(nil)),
		}
		if point.At.Equal(newest) {
			single.Alarms = result.Alarms
		}
		reception.At, reception.SuspectTime = point.At, point.SuspectTime
		reading := j.derive(reception, &single)
		reading.role = readingOnly
		j.frames = append(j.frames, reading)
	}
}

// AddWithProfile is Add for a frame whose series comes beside a present value. The alarms go with that.
func AddWithProfile(j *Job, reception Reception, result *meters.Result, points []ProfilePoint) {
	first, series := len(j.frames), *result
	series.Alarms = nil
	j.AddProfile(reception, &series, points)
	frame := j.derive(reception, result)
	frame.dues = j.frames[first].dues
	j.frames[first] = frame
}

// SuggestName names the meter of the frame added last, unless it has a name.
func (j *Job) SuggestName(name string) {
	if name, err := oneline.Clean("name", name); err == nil {
		j.frames[len(j.frames)-1].name = name
	}
}

func (j *Job) derive(reception Reception, result *meters.Result) derivedFrame {
	frame := derivedFrame{
		Reception: reception,
		job:       j,
		identity:  result.Meter,
		link:      result.Link,
		telegram:  int32(result.Telegram),
		state:     result.State,
		wait:      waitOf(result),
	}
	frame.needsKey = frame.wait.reason == uploaddb.ForKey || !result.Key.IsZero()
	if result.State == meters.OK {
		frame.layout, frame.content.packed = j.batch.packer.Pack(result)
		frame.content.security = result.Security
		frame.content.alarms = strings.Join(db.Texts(result.Alarms), " ")
		if result.Main != nil {
			frame.content.value = sql.NullInt64{Int64: result.Main.Number.Coefficient, Valid: true}
			frame.content.exponent = int64(result.Main.Number.Exponent)
		}
		frame.dues = duevalue.Among(result.Values)
	}
	return frame
}

// Discard forgets what was added to the job.
func (j *Job) Discard() {
	j.frames, j.Report, j.Log, j.clock, j.revisits = nil, nil, nil, clocks.Finding{}, nil
	j.supersedes, j.former = nil, nil
}

// seen is when the frame counts as heard. A wrong clock must not make a meter look alive for ever, or dead.
func (f *derivedFrame) seen() int64 {
	if f.SuspectTime {
		return f.job.Upload.Received.Unix()
	}
	return f.At.Unix()
}

// undated reports whether the frame is a log's line that has no time, and stands at its arrival for want of one.
func (f *derivedFrame) undated() bool {
	return f.SuspectTime && f.job.Upload.Kind == uploaddb.KindTelegramLog && f.At.Equal(f.job.Upload.Received)
}

// received reports whether the frame is stored as one.
func (f *derivedFrame) received() bool { return f.meter != 0 && f.role != readingOnly }

func (f *derivedFrame) key() frameKey {
	return frameKey{meter: f.meter, at: f.At.Unix(), gateway: f.job.Upload.GatewayID, telegram: f.telegram}
}
