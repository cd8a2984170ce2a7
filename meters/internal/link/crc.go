package link

// crcTables serve the CRC of EN 13757-4 (polynomial 3D65, not reflected) four bytes at a step.
var crcTables = func() (tables [4][256]uint16) {
	for b := range 256 {
		crc := uint16(b) << 8
		for k := range tables {
			for range 8 {
				crc = crc<<1 ^ 0x3D65*(crc>>15)
			}
			tables[k][b] = crc
		}
	}
	return tables
}()

// CRC returns the checksum that link blocks, the extended link layer and compact frames share.
func CRC(b []byte) uint16 {
	var crc uint16
	for ; len(b) >= 4; b = b[4:] {
		crc = crcTables[3][byte(crc>>8)^b[0]] ^ crcTables[2][byte(crc)^b[1]] ^ crcTables[1][b[2]] ^ crcTables[0][b[3]]
	}
	for _, c := range b {
		crc = crc<<8 ^ crcTables[0][byte(crc>>8)^c]
	}
	return ^crc
}
