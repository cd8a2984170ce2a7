package meters

import (
	"encoding/binary"

	"amrftp/meters/internal/family"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
	"amrftp/meters/internal/transport"
)

func (d *Decoder) start(frame []byte, telegram uint32, explain bool) {
	var trace *model.Trace
	if explain {
		trace = model.NewTrace(frame)
	}
	d.frame.Reset(frame, trace)
	d.common, d.compact = Result{Telegram: telegram}, false
}

func (d *Decoder) readLink(explain bool) *model.Problem {
	f := &d.frame
	d.start(d.link.Bytes, d.link.Telegram(), explain)
	payload := d.link.Payload()
	var owner *family.Family
	if sender, isRadio := d.link.Address(); isRadio {
		d.common.Link, owner = sender, f.Identify()
		payload = f.Payload()
	}
	linkProblem := d.link.Problem()
	if owner != nil {
		if linkProblem != nil {
			return linkProblem
		}
		if explain {
			f.Trace.Add(family.Layer, payload[:1], "CI: "+owner.Name)
		}
		f.Choose()
		return d.complete(owner.ReadFrame(f))
	}

	// The headers are read even of a cut frame, since they may name a meter behind the sender.
	m := &d.message
	*m = transport.Message{Sender: f.Sender, SenderID: f.Meter.ID, Wired: d.link.Format == link.Wired, Keys: f.Keys, Trace: f.Trace}
	problem := m.ReadHeaders(payload)
	if m.HasMeter {
		f.Meter = m.Meter.Identity()
	}
	if linkProblem != nil && !d.link.MayLackOnlyCRCs() {
		return linkProblem
	}
	if problem == nil {
		problem = d.readMessage()
	}
	if linkProblem != nil && !d.lacksOnlyCRCs(problem) {
		d.common.Signature = 0
		return linkProblem
	}
	return problem
}

// readMessage reads what follows the standard headers.
func (d *Decoder) readMessage() *model.Problem {
	f, m := &d.frame, &d.message
	if f.Meter.ID == "" {
		return model.Problemf(Unsupported, "the wired frame has no long header to name its meter")
	}
	if problem := m.Open(f.Meter.ID, f.Choose()); problem != nil {
		return problem
	}
	f.Content, f.Status, f.Data, f.Sealed = m.Content, m.Status, m.Data, m.Sealed
	return d.complete(d.readData())
}

func (d *Decoder) readData() *model.Problem {
	f := &d.frame
	if owner := f.DataOwner(); owner != nil {
		return owner.ReadData(f)
	}
	switch f.Content {
	case transport.FixedData:
		return records.ReadFixed(&f.Reading, f.Trace, f.Status, f.Data)
	case transport.Records:
		problem := f.SplitRecords(f.Data)
		if problem == nil && !f.Partial && len(f.Records.List) > 0 && f.Trace == nil {
			if headers := d.formats.Learn(f.Records.List); headers != nil {
				d.common.Learnt = newFormat(headers)
			}
		}
		return problem
	case transport.CompactRecords:
		return d.readCompact(d.afterKeyCheck())
	case transport.FormatOnly:
		return d.readFormat(d.afterKeyCheck())
	case transport.AlarmMessage:
		f.Raise(model.General)
		f.Remark("an alarm message, in the manufacturer's own coding")
		f.Trace.Add(records.Layer, f.Data, "alarm data")
	case transport.ErrorMessage:
		f.Raise(model.ApplicationError)
		f.Remark("the meter sends an error report in place of its values")
		f.Trace.Add(records.Layer, f.Data, "error code")
	}
	return nil
}

// afterKeyCheck returns the data without the two fillers that encrypted data starts with.
func (d *Decoder) afterKeyCheck() []byte {
	f := &d.frame
	if f.Sealed > 0 && len(f.Data) >= 2 && records.All(f.Data[:2], records.Filler) {
		return f.Data[2:]
	}
	return f.Data
}

func (d *Decoder) readCompact(data []byte) *model.Problem {
	f := &d.frame
	if len(data) < 4 {
		return model.Problemf(Truncated, "the compact frame ends before its data")
	}
	signature, fullCRC := binary.LittleEndian.Uint16(data), binary.LittleEndian.Uint16(data[2:])
	if f.Trace != nil {
		f.Trace.Addf(records.Layer, data[:2], "format signature %04X", signature)
		f.Trace.Add(records.Layer, data[2:4], "CRC of the full frame")
	}
	ok, known := d.formats.Expand(&f.Records, signature, fullCRC, data[4:])
	if ok {
		d.compact = true
		return nil
	}
	d.common.Signature = signature
	if known {
		return model.Problemf(NoFormat, "the data does not fit known format %04X: the frame is damaged, or a full frame must teach another", signature)
	}
	return model.Problemf(NoFormat, "compact format %04X is not known until the meter sends a full frame", signature)
}

// readFormat learns from a format frame: a length, the signature, and the record headers.
func (d *Decoder) readFormat(data []byte) *model.Problem {
	f := &d.frame
	if len(data) < 4 {
		return model.Problemf(Truncated, "the format frame ends before its record headers")
	}
	signature := binary.LittleEndian.Uint16(data[1:])
	// Sources leave open whether the length counts the signature, so the signature decides.
	for _, size := range []int{int(data[0]) - 2, int(data[0])} {
		if size < 1 || size > len(data)-3 || link.CRC(data[3:3+size]) != signature {
			continue
		}
		headers := data[3 : 3+size]
		if f.Trace == nil {
			if added, err := d.formats.Add(headers); err != nil {
				return model.Problemf(Malformed, "%v", err)
			} else if added {
				d.common.Learnt = newFormat(headers)
			}
		}
		f.Trace.Add(records.Layer, data[:3], "length and signature of the format")
		f.Trace.Add(records.Layer, headers, "record headers")
		f.Remark("a format frame, which describes compact frames and carries no value")
		return nil
	}
	return model.Problemf(Malformed, "the format frame's record headers do not give its signature %04X", signature)
}

// complete reads the values of the records that have been found, unless a problem came first.
func (d *Decoder) complete(problem *model.Problem) *model.Problem {
	if problem != nil {
		return problem
	}
	f := &d.frame
	if len(f.Records.List) > 0 {
		f.Records.ReadValues(&f.Reading)
	}
	if problem = f.Amend(); problem == nil {
		f.Records.Complete(&f.Reading)
		transport.RaiseStatus(&f.Reading, f.Status)
		f.RaiseStatus()
	}
	if f.Trace != nil {
		f.Records.Explain(f.Trace, &f.Reading, d.compact)
	}
	return problem
}
