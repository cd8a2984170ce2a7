package transport

import (
	"encoding/binary"
	"strings"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

const layerTransport = "transport"

// Message is one frame on its way from the link layer to the application data.
// Fill the first group of fields, then call ReadHeaders and Open.
type Message struct {
	Sender   link.Address
	SenderID model.ID
	Wired    bool
	Keys     *crypt.Keyring
	Trace    *model.Trace

	// Meter is the address of the long header if HasMeter, else the Sender.
	Meter    link.Address
	HasMeter bool
	Content  Content
	Status   byte
	// Data is what follows the headers. Open decrypts it in place.
	Data []byte
	// Sealed is how many bytes at the start of Data are, or were, encrypted.
	Sealed int
	// Whole says that the end of the frame is proved: by a CRC, a MAC, or the count of encrypted blocks.
	Whole bool
	// Legible says that a check has failed on data that looks like plain text, with a key or as it came.
	Legible bool
	// GuessedSize says that the header announces encryption, but not of how many bytes, or of more than there are.
	GuessedSize bool

	afl       afl
	signed    []byte // from the transport layer's CI field to the end
	access    byte
	config    uint16
	extension uint16 // of the configuration, in modes 7 and 10
	counter   []byte
}

// ReadHeaders reads all headers in payload, which starts at the first CI field.
// The meter's address is set as soon as it is known, also when a problem follows.
func (m *Message) ReadHeaders(payload []byte) *model.Problem {
	m.Meter = m.Sender
	b, problem := m.readELL(payload)
	if problem != nil {
		return problem
	}
	if b, problem = m.readAFL(b); problem != nil {
		return problem
	}
	if len(b) == 0 {
		m.Content = Nothing
		return nil
	}
	return m.readTransport(b)
}

func (m *Message) readTransport(b []byte) *model.Problem {
	if m.Wired && b[0] == ciWiredFixedData {
		return m.readFixedHeader(b)
	}
	ci := &ciFields[b[0]]
	if ci.content == Unknown {
		m.Trace.Add(layerTransport, b[:1], "CI: unknown")
		return model.Problemf(model.Unsupported, "CI field %02X is not known", b[0])
	}
	if m.Trace != nil {
		m.Trace.Add(layerTransport, b[:1], "CI: "+ci.name)
	}
	m.Content, m.signed, m.Data = ci.content, b, b[1:]
	if ci.header == longHeader {
		if len(m.Data) < len(m.Meter) {
			return endsWithin("transport header")
		}
		a := m.take(len(m.Meter))
		m.Meter, m.HasMeter = link.LongAddress(a), true
		if m.Trace != nil {
			link.ExplainAddress(m.Trace, layerTransport, a[4:6], a[:4], a[6:])
		}
	}
	if ci.content == Foreign {
		return model.Problemf(model.Unsupported, "CI field %02X announces %s", b[0], ci.name)
	}
	if ci.header == 0 {
		return nil
	}
	if len(m.Data) < shortHeader {
		return endsWithin("transport header")
	}
	h := m.take(shortHeader)
	m.access, m.Status, m.config = h[0], h[1], binary.LittleEndian.Uint16(h[2:])
	if m.Wired && m.mode() != modeCBC && m.mode() != modeDerivedCBC {
		m.config = 0 // older wired meters put anything in this word
	}
	if m.Trace != nil {
		m.explainHeader(h)
	}
	return m.readExtension()
}

// readExtension reads the fields that modes 7 and 10 add to the header.
func (m *Message) readExtension() *model.Problem {
	const hasCounter, hasKeyVersion = 1 << 13, 1 << 6
	size := 1
	switch m.mode() {
	case modeDerivedCBC:
	case modeCCM:
		size = 2
	default:
		return nil
	}
	if len(m.Data) < size {
		return endsWithin("transport header")
	}
	m.extension = uint16(m.Data[0])
	if size == 2 {
		m.extension |= uint16(m.Data[1]) << 8
	}
	if m.extension&hasKeyVersion != 0 {
		size++
	}
	counterSize := 0
	if m.config&hasCounter != 0 {
		counterSize = 4
	}
	if len(m.Data) < size+counterSize {
		return endsWithin("transport header")
	}
	m.Trace.Add(layerTransport, m.take(size), "configuration extension: key and derivation")
	m.counter = m.take(counterSize)
	m.Trace.Add(layerTransport, m.counter, "message counter")
	return nil
}

func (m *Message) take(n int) (field []byte) {
	field, m.Data = m.Data[:n], m.Data[n:]
	return field
}

func endsWithin(part string) *model.Problem {
	return &model.Problem{State: model.Truncated, Detail: "the frame ends within its " + part}
}

// RaiseStatus raises the alarms of the status byte's standard bits.
func RaiseStatus(r *model.Reading, status byte) {
	switch status & 3 {
	case 2:
		r.Raise(model.ApplicationError)
	case 3:
		r.Raise(model.General)
	}
	for i, alarm := range [...]model.Alarm{model.BatteryLow, model.PermanentError, model.TemporaryError} {
		if status&(4<<i) != 0 {
			r.Raise(alarm)
		}
	}
}

func (m *Message) explainHeader(h []byte) {
	m.Trace.Addf(layerTransport, h[:1], "access number %d", m.access)
	var r model.Reading
	RaiseStatus(&r, m.Status)
	var words []string
	for _, alarm := range r.Alarms {
		words = append(words, string(alarm))
	}
	if m.Status&3 == 1 {
		words = append(words, "busy")
	}
	if m.Status>>5 != 0 {
		words = append(words, "manufacturer's bits set")
	}
	if m.Status == 0 {
		words = append(words, "fine")
	}
	m.Trace.Add(layerTransport, h[1:2], "status: "+strings.Join(words, ", "))
	switch m.mode() {
	case modeClear:
		m.Trace.Add(layerTransport, h[2:], "configuration: not encrypted")
	case modeCBC, modeDerivedCBC:
		m.Trace.Addf(layerTransport, h[2:], "configuration: security mode %d, %d encrypted bytes", m.mode(), m.blockBytes())
	default:
		m.Trace.Addf(layerTransport, h[2:], "configuration: security mode %d", m.mode())
	}
}
