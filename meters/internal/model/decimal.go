package model

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Decimal is the exact number Coefficient × 10^Exponent. One number has many
// spellings, so compare with Cmp and not with ==.
type Decimal struct {
	Coefficient int64
	Exponent    int8
}

// ParseDecimal reads a number such as "-12.50": an optional sign, digits and at most one point.
func ParseDecimal(s string) (Decimal, error) {
	sign, unsigned := "", s
	if strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+") {
		sign, unsigned = s[:1], s[1:]
	}
	whole, fraction, _ := strings.Cut(unsigned, ".")
	digits := whole + fraction
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		return Decimal{}, fmt.Errorf("%q is not a number like 12.345", s)
	}
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return Decimal{}, nil
	}
	exponent := len(whole) - len(significant)
	coefficient, err := strconv.ParseInt(sign+significant, 10, 64)
	if exponent > math.MaxInt8 && err == nil {
		var fits bool
		if coefficient, fits = scaleUp(coefficient, exponent-math.MaxInt8); fits {
			exponent = math.MaxInt8
		}
	}
	if err != nil || exponent < math.MinInt8 || exponent > math.MaxInt8 {
		return Decimal{}, fmt.Errorf("%q has too many digits", s)
	}
	if plain, fits := scaleUp(coefficient, exponent); fits && exponent > 0 {
		return Decimal{Coefficient: plain}, nil
	}
	return Decimal{coefficient, int8(exponent)}, nil
}

// String returns the number without an exponent or trailing zeros.
func (d Decimal) String() string {
	var buf [32]byte
	return string(d.Append(buf[:0]))
}

// Append appends the form of String to b.
func (d Decimal) Append(b []byte) []byte {
	if d.Coefficient == 0 {
		return append(b, '0')
	}
	magnitude, exponent := uint64(d.Coefficient), int(d.Exponent)
	if d.Coefficient < 0 {
		b, magnitude = append(b, '-'), -magnitude
	}
	for exponent < 0 && magnitude%10 == 0 {
		magnitude /= 10
		exponent++
	}
	if exponent >= 0 {
		return appendZeros(strconv.AppendUint(b, magnitude, 10), exponent)
	}
	var buf [20]byte
	digits := strconv.AppendUint(buf[:0], magnitude, 10)
	point := len(digits) + exponent
	if point <= 0 {
		return append(appendZeros(append(b, "0."...), -point), digits...)
	}
	return append(append(append(b, digits[:point]...), '.'), digits[point:]...)
}

func appendZeros(b []byte, n int) []byte {
	for range n {
		b = append(b, '0')
	}
	return b
}

// Cmp returns -1, 0 or +1 as d is less than, equal to or greater than e.
func (d Decimal) Cmp(e Decimal) int {
	if a, b, _, ok := align(d, e); ok {
		return cmp.Compare(a, b)
	}
	low := min(d.Exponent, e.Exponent)
	return d.big(low).Cmp(e.big(low))
}

// Add returns d + e, and false if the exact sum does not fit a Decimal.
func (d Decimal) Add(e Decimal) (Decimal, bool) {
	if a, b, exponent, ok := align(d, e); ok && (a+b > a) == (b > 0) {
		return Decimal{a + b, exponent}, true
	}
	low := min(d.Exponent, e.Exponent)
	return fromBig(new(big.Int).Add(d.big(low), e.big(low)), low)
}

// Sub returns d - e, and false if the exact difference does not fit a Decimal.
func (d Decimal) Sub(e Decimal) (Decimal, bool) {
	if a, b, exponent, ok := align(d, e); ok && (a-b < a) == (b > 0) {
		return Decimal{a - b, exponent}, true
	}
	low := min(d.Exponent, e.Exponent)
	return fromBig(new(big.Int).Sub(d.big(low), e.big(low)), low)
}

// align brings both numbers to the lower of their exponents, if int64 can hold them there.
func align(d, e Decimal) (a, b int64, exponent int8, ok bool) {
	exponent = min(d.Exponent, e.Exponent)
	a, okA := scaleUp(d.Coefficient, int(d.Exponent)-int(exponent))
	b, okB := scaleUp(e.Coefficient, int(e.Exponent)-int(exponent))
	return a, b, exponent, okA && okB
}

func scaleUp(n int64, powers int) (int64, bool) {
	for ; powers > 0 && n != 0; powers-- {
		if n > math.MaxInt64/10 || n < math.MinInt64/10 {
			return 0, false
		}
		n *= 10
	}
	return n, true
}

// big returns the coefficient that d has at an exponent not above its own.
func (d Decimal) big(exponent int8) *big.Int {
	n := big.NewInt(10)
	n.Exp(n, big.NewInt(int64(d.Exponent)-int64(exponent)), nil)
	return n.Mul(n, big.NewInt(d.Coefficient))
}

func fromBig(n *big.Int, exponent int8) (Decimal, bool) {
	for rest := new(big.Int); !n.IsInt64(); exponent++ {
		if n.QuoRem(n, big.NewInt(10), rest); rest.Sign() != 0 || exponent == math.MaxInt8 {
			return Decimal{}, false
		}
	}
	return Decimal{n.Int64(), exponent}, true
}
