package decodeprint

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"strconv"
	"time"
	"unicode/utf8"

	"amrftp/gp2"
	"amrftp/meters"
)

// jsonPrinter builds its lines by appending: encoding/json would take several times as long as the decoding.
type jsonPrinter struct {
	out  *bufio.Writer
	line []byte
	err  error
}

// NewJSON returns a Printer that writes one line for each frame and meter, and one for a trailer.
func NewJSON(w io.Writer) Printer { return &jsonPrinter{out: newBuffer(w)} }

func (p *jsonPrinter) Frame(f *Frame) {
	p.line = p.line[:0]
	for i := range f.Results {
		p.line = appendResult(p.line, f, &f.Results[i])
	}
	_, _ = p.out.Write(p.line) // the error sticks
}

func (p *jsonPrinter) Trailer(t *gp2.Trailer) {
	p.err = cmp.Or(p.err, json.NewEncoder(p.out).Encode(struct {
		Trailer *gp2.Trailer `json:"trailer"`
	}{t}))
}

func (p *jsonPrinter) Flush() error { return cmp.Or(p.out.Flush(), p.err) }

func appendResult(b []byte, f *Frame, r *meters.Result) []byte {
	b = strconv.AppendInt(append(b, `{"frame":`...), int64(f.Number), 10)
	if !f.Time.IsZero() {
		b = append(f.Time.UTC().AppendFormat(append(b, `,"time":"`...), time.RFC3339), '"')
	}
	if f.RSSI != 0 {
		b = strconv.AppendInt(append(b, `,"rssi_dbm":`...), int64(f.RSSI), 10)
	}
	b = appendName(b, `,"state":"`, r.State)
	if r.Detail != "" {
		b = appendString(append(b, `,"detail":`...), r.Detail)
	}
	if r.Security != meters.Clear {
		b = appendName(b, `,"security":"`, r.Security.String())
	}
	if m := &r.Meter; m.ID != "" {
		b = appendString(append(b, `,"meter":{"manufacturer":`...), m.Manufacturer.String())
		b = appendName(b, `,"id":"`, m.ID)
		b = strconv.AppendUint(append(b, `,"version":`...), uint64(m.Version), 10)
		b = strconv.AppendUint(append(b, `,"type":`...), uint64(m.Type), 10)
		b = append(appendName(b, `,"medium":"`, m.Medium), '}')
	}
	if r.Main != nil {
		b = appendValue(append(b, `,"main":`...), r.Main)
	}
	b = AppendValues(append(b, `,"values":`...), r.Values)
	return append(appendNames(append(b, `,"alarms":`...), r.Alarms), "}\n"...)
}

// AppendValues appends values as a JSON array.
func AppendValues(b []byte, values []meters.Value) []byte {
	b = append(b, '[')
	for i := range values {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendValue(b, &values[i])
	}
	return append(b, ']')
}

func appendValue(b []byte, v *meters.Value) []byte {
	b = append(appendName(b, `{"quantity":"`, v.Quantity), `,"value":`...)
	switch v.Kind {
	case meters.Text:
		b = appendString(b, v.Text)
	case meters.Time:
		b = append(v.Time.Append(append(b, '"')), '"')
	default:
		b = v.Number.Append(b)
	}
	if v.Unit != "" {
		b = appendString(append(b, `,"unit":`...), string(v.Unit)) // a meter may send its own
	}
	b = appendPlace(b, `,"storage":`, v.Storage)
	b = appendPlace(b, `,"tariff":`, uint64(v.Tariff))
	b = appendPlace(b, `,"subunit":`, uint64(v.Subunit))
	if v.Function != "" {
		b = appendName(b, `,"function":"`, v.Function)
	}
	if !v.At.IsZero() {
		b = append(v.At.Append(append(b, `,"at":"`...)), '"')
	}
	if len(v.Qualifiers) > 0 {
		b = appendNames(append(b, `,"qualifiers":`...), v.Qualifiers)
	}
	return append(b, '}')
}

func appendPlace(b []byte, opening string, n uint64) []byte {
	if n == 0 {
		return b
	}
	return strconv.AppendUint(append(b, opening...), n, 10)
}

// appendName appends an opening that ends in a quote, a name that needs no escapes, and the closing quote.
func appendName[T ~string](b []byte, opening string, name T) []byte {
	return append(append(append(b, opening...), name...), '"')
}

func appendNames[T ~string](b []byte, names []T) []byte {
	b = append(b, '[')
	opening := `"`
	for _, name := range names {
		b, opening = appendName(b, opening, name), `,"`
	}
	return append(b, ']')
}

func appendString(b []byte, s string) []byte {
	const digits = "0123456789abcdef"
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r < ' ':
			b = append(b, '\\', 'u', '0', '0', digits[r>>4], digits[r&15])
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}
