package meters_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"amrftp/meters"
)

func TestParseDecimal(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0", "-0.00": "0", "+12.50": "12.5", "1200": "1200", ".5": "0.5", "7.": "7", "-0.001": "-0.001", "007": "7",
		"-9223372036854775808": "-9223372036854775808", "100000000000000000000000": "100000000000000000000000",
	} {
		if got, err := meters.ParseDecimal(text); err != nil || got.String() != want {
			t.Errorf("%q gives %s, %v; want %s", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-", ".", "1e3", "1,5", "1.2.3", " 1", "--1", "1-1", "9223372036854775808", "0." + strings.Repeat("0", 200) + "1"} {
		if got, err := meters.ParseDecimal(text); err == nil {
			t.Errorf("%q gives %s", text, got)
		}
	}
}

func TestDecimalAgreesWithRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() meters.Decimal {
		coefficients := []int64{0, math.MinInt64, math.MaxInt64, random.Int64N(2000) - 1000, int64(random.Uint64())}
		exponents := []int8{0, int8(random.IntN(7) - 3), int8(random.Uint32())}
		return meters.Decimal{Coefficient: coefficients[random.IntN(5)], Exponent: exponents[random.IntN(3)]}
	}
	exact := func(d meters.Decimal) *big.Rat {
		r, _ := new(big.Rat).SetString(fmt.Sprintf("%de%d", d.Coefficient, d.Exponent))
		return r
	}
	for range 5000 {
		a, b := draw(), draw()
		if printed, _ := new(big.Rat).SetString(a.String()); printed.Cmp(exact(a)) != 0 {
			t.Fatalf("%#v prints as %s", a, a)
		}
		if parsed, err := meters.ParseDecimal(a.String()); err != nil || exact(parsed).Cmp(exact(a)) != 0 {
			t.Fatalf("%s is read back as %s, %v", a, parsed, err)
		}
		if a.Cmp(b) != exact(a).Cmp(exact(b)) {
			t.Fatalf("%s against %s gives %d", a, b, a.Cmp(b))
		}
		check := func(got meters.Decimal, fits bool, want *big.Rat) {
			_, tooLong := meters.ParseDecimal(want.FloatString(128))
			if fits != (tooLong == nil) || fits && exact(got).Cmp(want) != 0 {
				t.Fatalf("%s and %s give %s, %t; want %s", a, b, got, fits, want)
			}
		}
		sum, fits := a.Add(b)
		check(sum, fits, new(big.Rat).Add(exact(a), exact(b)))
		difference, fits := a.Sub(b)
		check(difference, fits, new(big.Rat).Sub(exact(a), exact(b)))
	}
}

func TestKeysStaySecret(t *testing.T) {
	key := must(meters.ParseKey(" ab-ab:ab ab" + strings.Repeat("AB", 12) + "\n"))
	if !bytes.Equal(key.Bytes(), bytes.Repeat([]byte{0xAB}, 16)) {
		t.Fatalf("bytes %X", key.Bytes())
	}
	var out bytes.Buffer
	result := meters.Result{Key: key}
	fmt.Fprintf(&out, "%v %s %x %d %#v %+v %#v", key, key, key, key, key, result, &result)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", key, "result", result)
	out.Write(must(json.Marshal(result)))
	for _, leak := range []string{"171", "0xab", "abab", "q6ur"} {
		if strings.Contains(strings.ToLower(out.String()), leak) {
			t.Errorf("the key shows in %s", &out)
		}
	}
	clear(key.Bytes())
	if key == must(meters.ParseKey(zeroKey)) || must(meters.ParseKey(zeroKey)).IsZero() || !(meters.Key{}).IsZero() {
		t.Error("a key of zeros is mistaken for another, or for none")
	}
}

func TestParseKeyRefuses(t *testing.T) {
	for text, cause := range map[string]string{"": "not 0", testKey[1:]: "not 31", testKey + "00": "not 34", "G" + testKey[1:]: "hex digits 0-9"} {
		if _, err := meters.ParseKey(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v, want %q", text, err, cause)
		}
	}
}

func TestNames(t *testing.T) {
	if m, err := meters.ParseManufacturer("kam"); m != 0x2C2D || m.String() != "KAM" || err != nil {
		t.Errorf("KAM is %04X, %v", uint16(m), err)
	}
	for _, text := range []string{"", "KA", "KAMS", "K4M", "KÄ"} {
		if _, err := meters.ParseManufacturer(text); err == nil {
			t.Errorf("%q is taken for a manufacturer", text)
		}
	}
	if _, err := meters.ParseDevEUI("78-D8-00-B0-18-86-30"); err == nil {
		t.Error("seven bytes are taken for a DevEUI")
	}
	if a := meters.Alarm("dry_past"); !a.Past() || meters.Alarm("dry").Past() || a.Describe() != "No water in the meter (earlier, not now)" {
		t.Errorf("%s is described as %q", a, a.Describe())
	}
	zone := time.FixedZone("", 3600)
	if got := (meters.Clock{Year: 2024, Month: 12, Day: 31}).In(zone); !got.Equal(time.Date(2024, 12, 30, 23, 0, 0, 0, time.UTC)) {
		t.Errorf("the day starts at %s", got)
	}
}
