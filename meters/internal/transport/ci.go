// Package transport reads and decrypts the layers between the link header and
// the application data: the extended link layer (EN 13757-4), the authentication
// and fragmentation layer and the transport layer (EN 13757-7).
package transport

// Content is what follows a transport header.
type Content uint8

// The contents.
const (
	Unknown Content = iota
	Records
	CompactRecords
	FormatOnly
	AlarmMessage
	ErrorMessage
	FixedData // the two counters of early wired meters
	Nothing
	Foreign // a protocol that is not read
)

const (
	shortHeader = 4
	longHeader  = 12
	ciRecords   = 0x78
	ciCompact   = 0x79
	ciAFL       = 0x90
)

type ciField struct {
	content Content
	header  int
	name    string
}

var ciFields = func() (table [256]ciField) {
	for _, row := range []struct {
		none, short, long byte // 0 if there is no such code
		content           Content
		name              string
	}{
		{ciRecords, 0x7A, 0x72, Records, "data records"},
		{ciCompact, 0x7B, 0x73, CompactRecords, "compact frame"},
		{0x69, 0x6A, 0x6B, FormatOnly, "format frame"},
		{0x71, 0x74, 0x75, AlarmMessage, "alarm"},
		{0x70, 0x6E, 0x6F, ErrorMessage, "application error"},
		{0, 0x8A, 0x8B, Nothing, "no data"},
		{0x66, 0x67, 0x68, Foreign, "a selected application"},
		{0, 0x7D, 0x7C, Foreign, "DLMS/COSEM"},
		{0x81, 0, 0, Foreign, "a network layer"},
		{0x86, 0, 0, Foreign, "an extended link layer of variable length"},
	} {
		table[row.none] = ciField{row.content, 0, row.name}
		table[row.short] = ciField{row.content, shortHeader, row.name}
		table[row.long] = ciField{row.content, longHeader, row.name}
	}
	table[0] = ciField{}
	for _, ci := range []byte{0x50, 0x51, 0x52, 0x53, 0x54, 0x55, 0x5A, 0x5B, 0x60, 0x61, 0x6C, 0x6D, 0x80, 0xC0, 0xC3} {
		table[ci] = ciField{content: Foreign, name: "a message to a meter, not from one"}
	}
	for ci := 0xA0; ci <= 0xB7; ci++ {
		table[ci] = ciField{content: Foreign, name: "a manufacturer's own coding"}
	}
	return table
}()
