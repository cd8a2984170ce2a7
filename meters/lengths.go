package meters

import (
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

// Receivers remove link CRCs or leave them, and mend the length field or do not. Where
// the link layer alone cannot tell which, this file lets the frame's content decide.

// read takes a frame through all layers, leaving what it finds in d.frame and d.common.
func (d *Decoder) read(input []byte, explain bool) *model.Problem {
	d.link.Read(input)
	problem := d.readLink(explain)
	telegram := d.common.Telegram
	switch {
	case d.link.Format == link.FormatB && problem != nil:
		problem = d.retryWithoutCRC(input, problem, explain)
	case !d.isConvincing(problem) && d.link.MayBeCutFormatA():
		d.link.ReadFormatA(input)
		problem = d.readLink(explain)
	}
	d.common.Telegram = telegram // which must not depend on how a frame decodes
	return problem
}

// isConvincing reports whether the frame gave values without a fault, or only waits for a key or a format.
func (d *Decoder) isConvincing(problem *model.Problem) bool {
	if problem == nil {
		return d.frame.Detail == "" && len(d.frame.Values) > 0
	}
	return isLocked(problem) || problem.State == NoFormat
}

func isLocked(problem *model.Problem) bool {
	return problem != nil && (problem.State == NoKey || problem.State == WrongKey)
}

// retryWithoutCRC serves the one frame in 65536 without CRCs that ends in what looks like that of format B.
func (d *Decoder) retryWithoutCRC(input []byte, first *model.Problem, explain bool) *model.Problem {
	if first.State == NoKey || first.State == NoFormat || first.State == Unsupported {
		return first
	}
	d.link.ReadStripped(input)
	problem := d.readLink(explain)
	if problem == nil && d.frame.Detail == "" || first.State == Truncated && isLocked(problem) {
		return problem
	}
	d.link.Read(input)
	return d.readLink(explain)
}

// lacksOnlyCRCs judges a frame that is short by just the CRCs of format B, once it has been read
// with the outcome problem. It is false if the frame may have been cut instead.
func (d *Decoder) lacksOnlyCRCs(problem *model.Problem) bool {
	m, f := &d.message, &d.frame
	switch {
	case m.Whole:
		return true
	case isLocked(problem):
		return !m.Legible // a cut spoils the check of a key, but not the text that it gives
	case problem != nil || m.GuessedSize:
		return false
	}
	return f.Detail == "" && f.Records.EndsWith(f.Data)
}
