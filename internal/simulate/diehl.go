package simulate

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// IZARCenter is a simulated Diehl master for wired M-Bus. It reads its meters at each midnight of its zone, and uploads over FTP.
type IZARCenter struct {
	// Unit is the twelve hex digits that its files are named after.
	Unit    string
	Meters  []*Meter
	Zone    *time.Location
	Account Account
}

// AddIZARCenter adds one with heat, electricity and gas meters of its own. The options are those of the fleet.
func (f *Fleet) AddIZARCenter(o Options, meters int, zone *time.Location) *IZARCenter {
	c := &IZARCenter{Unit: fmt.Sprintf("0200%08X", uint32(o.FirstSerial)+uint32(len(f.centers))), Zone: zone, Account: o.Account}
	wired := slices.DeleteFunc(modelsOf(OMSClear), func(m model) bool { return m.usage.water || m.usage.yearly })
	for range meters {
		m := newMeter(o, len(f.Meters), mix{fixed: []Family{OMSClear}, models: map[Family][]model{OMSClear: wired}})
		f.Meters, c.Meters = append(f.Meters, m), append(c.Meters, m)
	}
	f.centers = append(f.centers, c)
	return c
}

// wiredFrame returns the meter's reply on a wired bus at t.
func (m *Meter) wiredFrame(t time.Time) []byte {
	const start, reply, bySecondaryAddress, ciLongHeader, stop = 0x68, 0x08, 0xFD, 0x72, 0x16
	body := slices.Concat([]byte{reply, bySecondaryAddress, ciLongHeader}, m.address[2:6], m.address[:2], m.address[6:], m.clearPayload(t.UTC())[1:])
	var sum byte
	for _, b := range body {
		sum += b
	}
	return slices.Concat([]byte{start, byte(len(body)), byte(len(body)), start}, body, []byte{sum, stop})
}

// file holds the readouts at the given times, which come newest first. Its name has a counter that goes round.
func (c *IZARCenter) file(readouts []time.Time) File {
	var xml bytes.Buffer
	newest, slot := readouts[0], 0
	fmt.Fprintf(&xml, `<?xml version="1.0"?>
<HC2XML>
<UNIT><HVERS FORMAT="HEX">01</HVERS><FVERS FORMAT="HEX">30</FVERS><TYPE FORMAT="STRING">60M</TYPE>
<UPTIME FORMAT="HEX" UNIT="sec">%08X</UPTIME><MBTIME FORMAT="MBUSHEX">%X</MBTIME>
<IMBUS FORMAT="HEX" UNIT="mA">%04X</IMBUS><VMBUS FORMAT="HEX" UNIT="10mV">%04X</VMBUS></UNIT>
<MEM>
`, newest.YearDay()*24*3600, clock(newest).data, len(c.Meters)*3/2, 3600)
	for _, at := range readouts {
		for _, m := range c.Meters {
			fmt.Fprintf(&xml, "<T%04X><MBTIME>%X</MBTIME><ALMSTAT>00</ALMSTAT><MBTEL>%X</MBTEL></T%04[1]X>\n", slot, clock(at).data, m.wiredFrame(at))
			slot++
		}
	}
	xml.WriteString("</MEM>\n</HC2XML>\n")
	return File{Name: fmt.Sprintf("%s_%03d", c.Unit, newest.Unix()/(24*3600)%1000), Content: xml.Bytes(), Frames: slot}
}

// live uploads one file of the midnights after from and not after to, and then its marker.
func (c *IZARCenter) live(ctx context.Context, plan Plan, from, to time.Time) (Counts, error) {
	var readouts []time.Time
	year, month, date := to.In(c.Zone).Date()
	for at := time.Date(year, month, date, 0, 0, 0, 0, c.Zone); at.After(from); at = at.AddDate(0, 0, -1) {
		readouts = append(readouts, at)
	}
	if len(readouts) == 0 {
		return Counts{}, nil
	}
	file := c.file(readouts)
	conn, err := login(ctx, plan.Server, c.Account)
	if err == nil {
		defer conn.close()
		err = conn.Stor(file.Name+".xml", bytes.NewReader(file.Content))
	}
	if err == nil {
		err = conn.Stor(file.Name+".rdy", bytes.NewReader(nil))
	}
	if err != nil {
		return Counts{}, fmt.Errorf("IZAR Center %s: %w", c.Unit, cmp.Or(ctx.Err(), err))
	}
	return Counts{Connections: 1, Files: 1, Bytes: len(file.Content), Frames: file.Frames}, nil
}
