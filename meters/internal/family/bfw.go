package family

import (
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The BFW 240 starts its data with two fillers, but what follows is a fixed layout and not records.
var bfw240 = Family{
	Name: "BFW 240", Makers: "BFW", Types: []byte{0x08},
	OwnsData: func(f *Frame) bool {
		d := f.Data
		if len(d) < 2 || !records.All(d[:2], records.Filler) {
			return false
		}
		return f.knownVersion(0x02) || len(d) == bfwSize && !bfwDate(d).IsZero() && !records.WellFormed(d)
	},
	ReadData: func(f *Frame) *model.Problem {
		const months = 18
		d := f.Data
		if problem := need(d, bfwSize); problem != nil {
			return problem
		}
		date := bfwDate(d)
		if date.IsZero() { // nothing else can show a foreign layout
			return noDate("reading", d[37:40])
		}
		f.put(d[6:8], units(be16(d[6:8])))
		f.put(d[4:6], stored(units(be16(d[4:6])), dueStorage, model.Clock{}))
		f.put(d[37:40], timeValue(date))
		// Oldest first, two values of twelve bits in three bytes.
		for month, b := 0, d[10:37]; month < months; month, b = month+2, b[3:] {
			older, newer := int64(b[0])|int64(b[1]>>4)<<8, int64(b[2])|int64(b[1]&15)<<8
			f.put(b[:2], stored(units(older), historyStorage+months-1-month, model.Clock{}))
			f.put(b[2:3], stored(units(newer), historyStorage+months-2-month, model.Clock{}))
		}
		return nil
	},
}

const bfwSize = 40

func bfwDate(d []byte) model.Clock { return bcdDate(d[39], d[38], d[37]) }
