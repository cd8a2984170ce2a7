package family

import (
	"slices"

	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The RFM modules send a masked total under a configuration word of their own. The TX1 sits on water meters and counts
// litres. The TXH sits on heat meters, has its clock at the end, and counts in a unit that no display has confirmed.
var bmetersRFM = Family{
	Name: "BMeters RFM-TX1 and RFM-TXH", Makers: "BMT",
	OwnsFrame: func(b []byte) bool { return b[ciOffset] == 0x7A && len(b) > 14 && b[13] == 0x06 && b[14] == 0x10 },
	ReadFrame: readRFM,
}

// rfmMasks hide the total. The access number's low nibble picks four bytes.
var rfmMasks = fromHex("7A101A0A 70132213 B90B8E99 79074A16 079ACB69 32A1390E 9C7E6099 B4C480A3" +
	"0ACE1903 F005A586 1698115E 0CC97DA2 4A48E41F 772E8AE8 BD78578C 396F2805")

const rfmTotalEnd, rfmClockSize, rfmTX1Clock = 21, 6, 28

func readRFM(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, rfmTotalEnd); problem != nil {
		return problem
	}
	access, total := b[11], b[17:rfmTotalEnd]
	f.Status = b[12]
	f.note(b[11:15], "access number, status and configuration")
	for i := range total {
		total[i] ^= access ^ rfmMasks[4*int(access&15)+i]
	}
	f.Trace.MarkDecrypted(total)
	n, isDecimal := records.BCD(total)
	isDecimal = isDecimal && n >= 0

	isWater := slices.Contains(waterTypes, f.Meter.Type)
	knownTX1 := isWater && f.knownVersion(0x05)
	field, clock := rfmClock(b, rfmTX1Clock)
	isTX1 := knownTX1 || isWater && !clock.IsZero()
	if atEnd, last := rfmClock(b, len(b)-rfmClockSize); !isTX1 && !last.IsZero() {
		field, clock = atEnd, last
	}
	switch {
	case knownTX1 && !isDecimal:
		return model.Problemf(model.Malformed, "the unmasked total %X is not decimal digits", total)
	case !knownTX1 && (!isDecimal || clock.IsZero()):
		return f.layoutMismatch()
	case isTX1:
		f.put(total, litres(n))
	case isWater:
		f.put(total, f.withholdUnit(litres(n)))
	case f.Meter.Medium == model.Heat || f.Meter.Medium == model.HeatCooling:
		f.put(total, f.withholdUnit(number(model.Energy, "", n, 0)))
	default:
		f.put(total, f.withholdUnit(number(model.Dimensionless, "", n, 0)))
	}
	f.put(field, timeValue(clock))
	return nil
}

// rfmClock reads the six bytes at an offset after the total, if the frame has them.
func rfmClock(b []byte, at int) (field []byte, _ model.Clock) {
	if at < rfmTotalEnd || at+rfmClockSize > len(b) {
		return nil, model.Clock{}
	}
	c := b[at:][:rfmClockSize]
	return c, model.WithTime(bcdDate(c[5], c[4], c[3]), bcd(c[2]), bcd(c[1]), bcd(c[0]))
}
