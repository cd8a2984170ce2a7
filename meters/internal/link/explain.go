package link

import "amrftp/meters/internal/model"

// Layer is the link layer's name in an explanation.
const Layer = "link"

var controls = map[byte]string{
	0x08: "reply", 0x18: "reply", 0x28: "reply", 0x38: "reply", 0x44: "periodic data",
	0x46: "installation", 0x47: "access offer", 0x48: "access demand",
}

var formatWords = [...]string{
	Stripped: "link CRCs removed", FormatA: "format A", FormatB: "format B",
	RTL433: "two too small, as rtl_433 prints it", Dongle: "link CRCs removed by the iM871A",
}

// WordsForRest says what the bytes of the input are that follow Bytes and its CRCs.
func (f *Frame) WordsForRest() string {
	switch {
	case f.Format == Wired:
		return "checksum and stop byte"
	case f.Format == Dongle && len(f.Bytes) == 0:
		return "a message of the iM871A that is not read"
	case f.Format == Dongle:
		return "added by the iM871A: its timestamp, RSSI or CRC"
	case f.Missing > 0:
		return "part of a link CRC"
	}
	return "after the end of the frame"
}

// Explain describes the link header but for the address, whose order depends on the maker.
func (f *Frame) Explain(t *model.Trace) {
	b := f.Bytes
	switch {
	case f.Format == Wired:
		t.Addf(Layer, b[:wiredPrefix], "wired long frame of %d bytes", b[1])
		if len(b) >= wiredHeader {
			explainControl(t, b[4:5])
			t.Addf(Layer, b[5:6], "primary address %d", b[5])
		}
	case len(b) > 0:
		t.Addf(Layer, b[:1], "length %d, %s", b[0], formatWords[f.Format])
		if len(b) > 1 {
			explainControl(t, b[1:2])
		}
	}
}

func explainControl(t *model.Trace, c []byte) {
	if name, ok := controls[c[0]]; ok {
		t.Add(Layer, c, "control: "+name)
	} else {
		t.Add(Layer, c, "control field")
	}
}

// ExplainAddress describes the fields of an address wherever they lie.
func ExplainAddress(t *model.Trace, layer string, manufacturer, id, versionAndType []byte) {
	var a Address
	copy(a[0:], manufacturer)
	copy(a[2:], id)
	copy(a[6:], versionAndType)
	t.Addf(layer, manufacturer, "manufacturer %s", a.Manufacturer())
	t.Addf(layer, id, "ID %s", a.ID())
	t.Addf(layer, versionAndType[:1], "version %d", a.Version())
	t.Addf(layer, versionAndType[1:], "device type %d: %s", a.Type(), model.MediumOf(a.Type()))
}
