package meters_test

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"amrftp/meters"
)

const testKey = "000102030405060708090A0B0C0D0E0F"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func unhex(s string) []byte { return must(hex.DecodeString(strings.Join(strings.Fields(s), ""))) }

// everyMeter offers the same keys for all meters.
type everyMeter []meters.Key

func (k everyMeter) Keys(meters.ID, int) []meters.Key { return k }

// byMeter holds keys under names like "12345678/0".
type byMeter map[string]string

func (k byMeter) Keys(id meters.ID, index int) []meters.Key {
	return keys(k[fmt.Sprint(id, "/", index)])
}

func keys(list string) (k everyMeter) {
	for digits := range strings.FieldsSeq(list) {
		k = append(k, must(meters.ParseKey(digits)))
	}
	return k
}

// address returns the link address of meter 12345678, from a text like "KAM 1B 16".
func address(meter string) []byte {
	code := must(meters.ParseManufacturer(meter[:3]))
	return slices.Concat([]byte{byte(code), byte(code >> 8), 0x78, 0x56, 0x34, 0x12}, unhex(meter[3:]))
}

func withLength(parts ...[]byte) []byte {
	b := slices.Concat(parts...)
	return append([]byte{byte(len(b))}, b...)
}

// radio returns a frame without CRCs whose payload, from the CI field on, is given in hex.
func radio(meter, payload string) []byte {
	return withLength([]byte{0x44}, address(meter), unhex(payload))
}

// clearFrame returns a frame with a short header and unencrypted data.
func clearFrame(meter, data string) []byte { return radio(meter, "7A 01 00 0000"+data) }

// encryptCBC uses the IV of security mode 5.
func encryptCBC(key string, address []byte, access byte, plain []byte) []byte {
	sealed := make([]byte, len(plain))
	iv := slices.Concat(address, slices.Repeat([]byte{access}, 8))
	cipher.NewCBCEncrypter(must(aes.NewCipher(unhex(key))), iv).CryptBlocks(sealed, plain)
	return sealed
}

// mode5 returns a frame whose data is padded and encrypted. A key of "" leaves it clear under the same header.
func mode5(meter string, ci byte, key, data string) []byte {
	plain := unhex("2F2F" + data)
	for len(plain)%aes.BlockSize != 0 {
		plain = append(plain, 0x2F)
	}
	if key != "" {
		plain = encryptCBC(key, address(meter), 1, plain)
	}
	return withLength([]byte{0x44}, address(meter), []byte{ci, 1, 0, byte(len(plain)), 5}, plain)
}

// crc is the CRC of EN 13757-4, bit by bit.
func crc(b []byte) uint16 {
	var sum uint16
	for _, c := range b {
		for bit := 7; bit >= 0; bit-- {
			carry := sum>>15 != uint16(c>>bit&1)
			if sum <<= 1; carry {
				sum ^= 0x3D65
			}
		}
	}
	return ^sum
}

func appendCRC(to, block []byte) []byte {
	return append(append(to, block...), byte(crc(block)>>8), byte(crc(block)))
}

// littleCRC returns the CRC of some hex as compact frames send it.
func littleCRC(s string) string {
	return fmt.Sprintf("%02X%02X", byte(crc(unhex(s))), crc(unhex(s))>>8)
}

func formatA(frame []byte) []byte {
	out := appendCRC(nil, frame[:10])
	for block := range slices.Chunk(frame[10:], 16) {
		out = appendCRC(out, block)
	}
	return out
}

func formatB(frame []byte) []byte {
	frame = slices.Clone(frame)
	if len(frame) <= 126 {
		frame[0] += 2
		return appendCRC(nil, frame)
	}
	frame[0] += 4
	return appendCRC(appendCRC(nil, frame[:126]), frame[126:])
}

func wired(body string) []byte {
	b := unhex(body)
	var sum byte
	for _, c := range b {
		sum += c
	}
	return slices.Concat([]byte{0x68, byte(len(b)), byte(len(b)), 0x68}, b, []byte{sum, 0x16})
}

// changed returns a copy of frame with some bits of one byte flipped.
func changed(frame []byte, at int, bits byte) []byte {
	frame = slices.Clone(frame)
	frame[(at+len(frame))%len(frame)] ^= bits
	return frame
}

// show writes a value like "volume 1.5 m3 s1 t2 u3 maximum backward @2024-12-31 $", where
// s, t and u are storage, tariff and subunit, and $ marks the billing register.
func show(v meters.Value) string {
	words := []string{string(v.Quantity), v.String(), string(v.Unit)}
	for i, n := range []uint64{v.Storage, uint64(v.Tariff), uint64(v.Subunit)} {
		if n != 0 {
			words = append(words, fmt.Sprintf("%c%d", "stu"[i], n))
		}
	}
	words = append(words, string(v.Function))
	for _, q := range v.Qualifiers {
		words = append(words, string(q))
	}
	if !v.At.IsZero() {
		words = append(words, "@"+v.At.String())
	}
	if v.Billing {
		words = append(words, "$")
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// want is what a result should say. Values and alarms are listed with "; " between them.
type want struct {
	state    meters.State // OK if empty
	security meters.Security
	meter    string // like "KAM-12345678 water"; not compared if empty
	main     string // value and unit
	values   string // all of them but the manufacturer's raw data; not compared if empty
	alarms   string
	detail   string // a part of it; if empty, an OK result must have none
}

func (w want) check(t *testing.T, r meters.Result) {
	t.Helper()
	if w.state == "" {
		w.state = meters.OK
	}
	if r.State != w.state || r.Security != w.security {
		t.Fatalf("state %s (%s), %s; want %s, %s", r.State, r.Detail, r.Security, w.state, w.security)
	}
	if wantNone := w.state == meters.OK && w.detail == ""; !strings.Contains(r.Detail, w.detail) || wantNone != (r.Detail == "") {
		t.Errorf("detail %q, want %q", r.Detail, w.detail)
	}
	if got := fmt.Sprint(r.Meter, " ", r.Meter.Medium); w.meter != "" && got != w.meter {
		t.Errorf("meter %s, want %s", got, w.meter)
	}
	main := ""
	if r.Main != nil {
		main = fmt.Sprint(r.Main, " ", r.Main.Unit)
	}
	if main != w.main {
		t.Errorf("main %q, want %q", main, w.main)
	}
	var values, alarms []string
	for _, v := range r.Values {
		if v.Quantity != "manufacturer_data" {
			values = append(values, show(v))
		}
	}
	for _, alarm := range r.Alarms {
		alarms = append(alarms, string(alarm))
	}
	if diff := cmp.Diff(list(w.values), values, cmpopts.EquateEmpty()); diff != "" && (w.values != "" || w.state != meters.OK) {
		t.Errorf("values (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff(list(w.alarms), alarms, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("alarms (-want +got):\n%s", diff)
	}
}

func list(s string) (items []string) {
	for item := range strings.SplitSeq(s, ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// example is a frame of one meter, the keys on offer, and what should come of it.
type example struct {
	name  string
	frame []byte
	keys  string
	want  want
}

func run(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			results := meters.NewDecoder(keys(e.keys)).Decode(e.frame)
			if len(results) != 1 {
				t.Fatalf("%d results, want 1", len(results))
			}
			e.want.check(t, results[0])
		})
	}
}

func allExamples() []example {
	return slices.Concat(vectors, layerExamples, receiverExamples, billingExamples, profileExamples, familyExamples, unitExamples, versionExamples, alarmExamples)
}
