package pages

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/ingest"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/store/userdb"
	"amrftp/meters"
)

// shownValue is one of a reading's values, in words.
type shownValue struct {
	Label, Notes, Amount string
	Main                 bool
}

// showValues puts main first. That is nil, or points into values.
func showValues(values []meters.Value, main *meters.Value) (shown []shownValue) {
	for i := range values {
		v := &values[i]
		datedByIt := func(other meters.Value) bool { return other.Storage == v.Storage && other.At == v.Time }
		if v.Kind == meters.Time && v.Storage != 0 && slices.ContainsFunc(values, datedByIt) {
			continue // it stands beside the values that it dates
		}
		row := shownValue{Label: asWords(string(v.Quantity)), Notes: valueNotes(*v), Amount: v.String(), Main: v == main}
		switch {
		case v.Kind == meters.Time:
			row.Amount = formatClock(v.Time)
		case v.Unit != "":
			row.Amount = wording.GroupDigits(row.Amount) + "\u00a0" + unitSign(v.Unit)
		}
		if row.Main {
			shown = slices.Insert(shown, 0, row)
		} else {
			shown = append(shown, row)
		}
	}
	return shown
}

// valueNotes shows a value's date in place of its storage number.
func valueNotes(v meters.Value) string {
	if v.At.IsZero() {
		return wording.Capitalized(v.Notes())
	}
	v.Storage = 0
	return wording.Capitalized(strings.TrimPrefix(v.Notes()+", on "+formatClock(v.At), ", "))
}

// formatClock shows a meter's own time, which has no zone.
func formatClock(clock meters.Clock) string {
	if clock.HasTime {
		return clock.In(time.UTC).Format(minuteLayout)
	}
	return clock.In(time.UTC).Format(dateLayout)
}

type heardFrame struct {
	readingdb.Frame
	By meterdb.Hearer
}

// heardFrames returns up to limit frames from before a time, each with who heard it.
func (s *server) heardFrames(r *http.Request, meter int64, before time.Time, limit int) ([]heardFrame, error) {
	frames, err := readingdb.Frames(r.Context(), s.store, meter, before, limit)
	if err != nil {
		return nil, err
	}
	hearers, err := meterdb.Hearers(r.Context(), s.store, meter)
	heard := make([]heardFrame, len(frames))
	for i, frame := range frames {
		heard[i].Frame = frame
		if by := slices.IndexFunc(hearers, func(h meterdb.Hearer) bool { return h.GatewayID == frame.GatewayID }); by >= 0 {
			heard[i].By = hearers[by]
		}
	}
	return heard, err
}

// mostFramesASecond bounds the frames of one meter and second that are shown. An undated log can give it very many.
const mostFramesASecond = 2000

type framesPage struct {
	view
	Form   form
	Meter  meterdb.Status
	Frames []heardFrame
	Older  string // the value of "before" for the next page
}

func (s *server) listFrames(w http.ResponseWriter, r *http.Request) (err error) {
	page := framesPage{Form: queryForm(r)}
	if page.Meter, err = s.meterOf(r); err != nil {
		return err
	}
	var before time.Time
	if unix, err := strconv.ParseInt(page.Form.Get("before"), 10, 40); err == nil {
		before = time.Unix(unix, 0)
	}
	if page.Frames, err = s.heardFrames(r, page.Meter.ID, before, rowsPerPage+1); err != nil {
		return err
	}
	if len(page.Frames) > rowsPerPage {
		// Pages are cut by time, so the frames of one second stay together.
		cut := page.Frames[rowsPerPage].At
		if page.Frames[0].At.Equal(cut) {
			if page.Frames, err = s.heardFrames(r, page.Meter.ID, before, mostFramesASecond); err != nil {
				return err
			}
			cut = cut.Add(-time.Second)
		}
		page.Frames = slices.DeleteFunc(page.Frames, func(f heardFrame) bool { return !f.At.After(cut) })
		page.Older = strconv.FormatInt(cut.Unix()+1, 10)
	}
	return s.render(w, r, "meter_frames", &page)
}

type framePage struct {
	view
	Meter  meterdb.Status
	Frame  heardFrame
	Upload uploaddb.Upload
	explainedFrame
}

// explainedFrame is what a frame's bytes say.
type explainedFrame struct {
	Result   meters.Result
	Security string
	Values   []shownValue
	Bytes    []byte
	Layers   []frameLayer
}

// frameLayer is a run of spans of one layer.
type frameLayer struct {
	Name  string
	Spans []meters.Span
}

var (
	layerNames = map[string]string{
		"link": "Link layer", "ell": "Extended link layer", "afl": "Authentication and fragmentation layer",
		"transport": "Transport layer", "records": "Data records", "manufacturer": "The maker's own data",
	}
	protections = map[meters.Security]string{
		meters.Clear:             "Not encrypted",
		meters.Decrypted:         "Encrypted with the meter's key",
		meters.DefaultKey:        "Encrypted with the maker's published key",
		meters.Predecrypted:      "Decrypted before it arrived",
		meters.UnexpectedlyClear: "Not encrypted, although the meter has a key",
	}
)

func explainFrame(bytes []byte, result meters.Result, spans []meters.Span) explainedFrame {
	f := explainedFrame{Result: result, Security: protections[result.Security], Values: showValues(result.Values, result.Main), Bytes: bytes}
	for i, span := range spans {
		if i == 0 || span.Layer != spans[i-1].Layer {
			f.Layers = append(f.Layers, frameLayer{Name: layerNames[span.Layer]})
		}
		layer := &f.Layers[len(f.Layers)-1]
		layer.Spans = append(layer.Spans, span)
	}
	return f
}

func (s *server) showFrame(w http.ResponseWriter, r *http.Request) (err error) {
	var page framePage
	if page.Meter, err = s.meterOf(r); err != nil {
		return err
	}
	if page.Frame, err = s.frameOf(r, page.Meter.ID); err != nil {
		return err
	}
	explanation, err := ingest.Explain(r.Context(), s.store, page.Frame.Frame)
	if errors.Is(err, refusal.ErrNotFound) {
		return errNoFrame
	}
	if err != nil {
		return err
	}
	if page.Upload, err = uploaddb.ByID(r.Context(), s.store, page.Frame.UploadID); err != nil {
		return err
	}
	page.explainedFrame = explainFrame(explanation.Bytes, explanation.ResultOf(page.Meter.Identity.ID), explanation.Spans)
	if !maySeeBytes(guard.UserOf(r), page.Upload, page.Result.State) {
		return guard.FailWith(http.StatusForbidden, "only an operator may see a line of an imported log that is not a sound frame")
	}
	return s.render(w, r, "meter_frame", &page)
}

// maySeeBytes keeps from viewers what may be a line of a key list that was uploaded as a log.
func maySeeBytes(user userdb.User, upload uploaddb.Upload, state meters.State) bool {
	doubtful := state == meters.Truncated || state == meters.Malformed || state == meters.Unsupported
	return !doubtful || upload.Kind != uploaddb.KindTelegramLog || user.Role.Includes(userdb.RoleOperator)
}

var errNoFrame = guard.FailWith(http.StatusNotFound, "this frame is not stored, or no longer")

func (s *server) frameOf(r *http.Request, meter int64) (heardFrame, error) {
	at, err := strconv.ParseInt(r.PathValue("at"), 10, 40)
	if err != nil {
		return heardFrame{}, errNoFrame
	}
	frames, err := s.heardFrames(r, meter, time.Unix(at+1, 0), mostFramesASecond)
	if err != nil {
		return heardFrame{}, err
	}
	for _, f := range frames {
		if strconv.FormatInt(f.UploadID, 10) == r.PathValue("upload") && strconv.Itoa(f.Record) == r.PathValue("record") {
			return f, nil
		}
	}
	return heardFrame{}, errNoFrame
}
