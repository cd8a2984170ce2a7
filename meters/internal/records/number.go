package records

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"amrftp/meters/internal/model"
)

// Uint reads up to eight bytes, low byte first.
func Uint(b []byte) (n uint64) {
	for i, c := range b {
		n |= uint64(c) << (8 * i)
	}
	return n
}

// Int reads one to eight bytes of two's complement, and false for the most negative number, which means "no value".
func Int(b []byte) (int64, bool) {
	shift := 64 - 8*len(b)
	n := int64(Uint(b) << shift)
	return n >> shift, n != math.MinInt64
}

// BCD reads up to nine bytes of decimal digits, low byte first. A top nibble F is a
// minus sign. Any other nibble above 9 means an error or no value, and gives false.
func BCD(b []byte) (int64, bool) {
	var n int64
	negative := false
	for i := len(b) - 1; i >= 0; i-- {
		high, low := b[i]>>4, b[i]&15
		if high == 15 && i == len(b)-1 {
			negative, high = true, 0
		}
		if high > 9 || low > 9 {
			return 0, false
		}
		n = n*100 + int64(high*10+low)
	}
	if negative {
		n = -n
	}
	return n, len(b) > 0
}

// float reads a float32 as the shortest decimal that gives the same float, which is what the meter means by it.
func float(b []byte) (coefficient int64, exponent int, ok bool) {
	f := float64(math.Float32frombits(uint32(Uint(b))))
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return 0, 0, false
	}
	var buf [24]byte
	digits, power, _ := bytes.Cut(strconv.AppendFloat(buf[:0], math.Abs(f), 'e', -1, 32), []byte("e"))
	exponent = int(power[1]-'0')*10 + int(power[2]-'0')
	if power[0] == '-' {
		exponent = -exponent
	}
	for _, c := range digits {
		if c != '.' {
			coefficient = coefficient*10 + int64(c-'0')
			exponent--
		}
	}
	if f < 0 {
		coefficient = -coefficient
	}
	return coefficient, exponent + 1, true
}

// All reports whether b is not empty and holds only the byte c.
func All(b []byte, c byte) bool {
	for _, x := range b {
		if x != c {
			return false
		}
	}
	return len(b) > 0
}

// IsLowest reports whether b is the pattern 00 .. 00 80, which some meters send for "no value" even in BCD.
func IsLowest(b []byte) bool { return len(b) > 1 && b[len(b)-1] == 0x80 && All(b[:len(b)-1], 0) }

// number reads data in the coding of a DIF's low nibble, and scales it.
func (m *meaning) number(coding byte, data []byte) (d model.Decimal, ok bool) {
	var n int64
	exponent := 0
	switch {
	case len(data) == 0:
	case coding == codingFloat:
		n, exponent, ok = float(data)
	case coding >= 9:
		n, ok = BCD(data)
	case m.kind == unsigned || m.kind == bitField:
		n = int64(Uint(data))
		ok = n >= 0 && (m.kind == bitField || !All(data, 0xFF))
	default:
		n, ok = Int(data)
		ok = ok && (m.kind != register || n != -1) // all FF is "none" on many meters
	}
	if !ok {
		return d, false
	}
	return m.scale(n, exponent)
}

// signUncertain reports whether a binary total lies further below zero than any meter
// runs backward. The meter may be counting without a sign, against the standard.
func (m *meaning) signUncertain(n model.Decimal, coding byte, data []byte) bool {
	return m.kind == register && n.Coefficient < 0 && coding < 9 && coding != codingFloat &&
		(data[len(data)-1] != 0xFF || m.quantity == model.Allocation)
}

func (m *meaning) scale(n int64, exponent int) (model.Decimal, bool) {
	if factor := int64(m.factor); factor > 1 {
		if n > math.MaxInt64/factor || n < math.MinInt64/factor {
			return model.Decimal{}, false
		}
		n *= factor
	}
	exponent += int(m.exponent)
	return model.Decimal{Coefficient: n, Exponent: int8(exponent)}, exponent == int(int8(exponent))
}

func printable(text []byte) bool {
	for _, c := range text {
		if c < 0x20 || c >= 0x7F && c < 0xA0 {
			return false
		}
	}
	return true
}

// text reads Latin-1 that is sent last character first. Bytes that are no text are given in hex, as sent.
func text(b []byte) string {
	trimmed := bytes.Trim(b, "\x00")
	if !printable(trimmed) {
		return Hex(b)
	}
	var s strings.Builder
	s.Grow(len(trimmed))
	for i := len(trimmed) - 1; i >= 0; i-- {
		s.WriteRune(rune(trimmed[i]))
	}
	return s.String()
}

// Hex returns b in upper-case hex.
func Hex(b []byte) string {
	const digits = "0123456789ABCDEF"
	text := make([]byte, 0, 256)
	for _, c := range b {
		text = append(text, digits[c>>4], digits[c&15])
	}
	return string(text)
}
