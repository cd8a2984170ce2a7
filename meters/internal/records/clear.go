package records

import "slices"

// This file tells plain text from ciphertext.

// WellFormed reports whether data is whole records, none with a reserved unit.
func WellFormed(data []byte) bool {
	var buf [32]Record
	list, _, err := Split(buf[:0], data)
	for i := range list {
		if r := &list[i]; !r.IsVendorData() {
			if m, _ := r.meaning(); m.quantity == "" {
				return false
			}
		}
	}
	return err == nil
}

// commonBytes counts the bytes 00, 2F and FF. Meter data is rich in them, and they make 1 % of a ciphertext.
func commonBytes(data []byte) (n int) {
	for _, b := range data {
		if b == 0x00 || b == Filler || b == 0xFF {
			n++
		}
	}
	return n
}

// SurelyClear is the test for data that has passed no other. Fewer than one ciphertext in a million passes it.
func SurelyClear(data []byte) bool {
	return commonBytes(data) >= max(6, len(data)/5) && WellFormed(data)
}

// PlainlyClear tells plain text from ciphertext that has passed a short check by chance. It is too weak to stand alone.
func PlainlyClear(data []byte) bool {
	return Sparse(data) || (commonBytes(data) >= 2 || hasPlainDate(data)) && WellFormed(data)
}

// PaddedRecords reports whether data is three or more standard records and then a filler. It stands in for PlainlyClear
// with sensors, whose short values have no zero bytes. One ciphertext in 2000 passes it, but one in 13 without the filler.
func PaddedRecords(data []byte) bool {
	list, _, _ := Split(nil, data)
	list = slices.DeleteFunc(list, func(r Record) bool { return r.IsVendorData() })
	return len(list) >= 3 && data[len(data)-1] == Filler && WellFormed(data)
}

// Sparse reports whether data, which need not be whole records, is rich in common bytes. At most one ciphertext in 1000 is.
func Sparse(data []byte) bool { return commonBytes(data) >= max(4, len(data)/8) }

// hasPlainDate reports whether one of the records is a possible date of type G, which ciphertext hardly ever gives.
func hasPlainDate(data []byte) bool {
	list, _, _ := Split(nil, data)
	return slices.ContainsFunc(list, func(r Record) bool {
		return string(r.VIB()) == "\x6C" && len(r.Data) == 2 && !DateG(r.Data).IsZero()
	})
}
