package meters

import (
	"slices"

	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// Span explains some bytes of a frame.
type Span struct {
	Layer     string // "link", "ell", "afl", "transport", "records" or "manufacturer"
	Offset    int    // in the frame as it was given
	Bytes     []byte
	Meaning   string
	Decrypted bool // Bytes are the plain text, not what was sent
}

// Explain tells what each byte of a frame means, as far as Decode can read it. The spans
// are in order, cover the frame, and stay valid. They never show a key. It ends the life of
// earlier results, but learns no format: only Decode can tell of one.
func (d *Decoder) Explain(frame []byte) []Span {
	d.read(frame, true)
	t := d.frame.Trace
	d.link.Explain(t)
	if _, isRadio := d.link.Address(); isRadio {
		link.ExplainAddress(t, link.Layer, t.Frame[2:4], t.Frame[4:8], t.Frame[8:10])
	}
	var spans []Span
	if start := d.link.Start; start > 0 {
		spans = append(spans, Span{Layer: link.Layer, Bytes: slices.Clone(frame[:start]), Meaning: "added by the iM871A: a received frame follows"})
	}
	spans = append(spans, d.spans(frame)...)
	if end := d.link.Start + len(t.Frame) + 2*len(d.link.CRCs); end < len(frame) {
		spans = append(spans, Span{Layer: link.Layer, Offset: end, Bytes: slices.Clone(frame[end:]), Meaning: d.link.WordsForRest()})
	}
	return spans
}

// spans lays the notes of the trace over the input, around its link CRCs.
func (d *Decoder) spans(input []byte) []Span {
	t := d.frame.Trace
	var spans []Span
	var last *model.Note
	offset := d.link.Start
	for i, note := range noteOfEachByte(t, len(d.frame.Data) > 0) {
		if note != last || t.Decrypted[i] != spans[len(spans)-1].Decrypted {
			span := Span{Layer: note.Layer, Offset: offset, Meaning: note.Meaning, Decrypted: t.Decrypted[i]}
			if i > note.Start && note.End > 0 {
				span.Meaning = "(continued)"
			}
			spans, last = append(spans, span), note
		}
		spans[len(spans)-1].Bytes = append(spans[len(spans)-1].Bytes, t.Frame[i])
		if offset++; slices.Contains(d.link.CRCs, offset) {
			spans = append(spans, Span{Layer: link.Layer, Offset: offset, Bytes: slices.Clone(input[offset : offset+2]), Meaning: "link CRC"})
			offset, last = offset+2, nil
		}
	}
	return spans
}

// noteOfEachByte gives each byte the first note that covers it: a family's, before that of the record that holds its block.
func noteOfEachByte(t *model.Trace, hasFillers bool) []*model.Note {
	notes := make([]*model.Note, len(t.Frame))
	for n := range slices.Backward(t.Notes) {
		for i := t.Notes[n].Start; i < t.Notes[n].End; i++ {
			notes[i] = &t.Notes[n]
		}
	}
	var unread, filler *model.Note
	layer := link.Layer
	for i, note := range notes {
		switch {
		case note != nil:
			layer, unread = note.Layer, nil
		case hasFillers && t.Frame[i] == records.Filler && unread == nil:
			if filler == nil {
				filler = &model.Note{Layer: records.Layer, Meaning: "filler"}
			}
			notes[i] = filler
		default:
			if unread == nil {
				unread = &model.Note{Layer: layer, Meaning: "not read"}
			}
			notes[i] = unread
		}
	}
	return notes
}
