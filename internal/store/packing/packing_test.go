package packing

import (
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/meters"
)

// The bytes are worked out from the format's description. They must hold for ever.
func TestPackingIsAStorageFormat(t *testing.T) {
	newYear := meters.Clock{Year: 2024, Month: 12, Day: 31}
	result := meters.Result{Values: []meters.Value{
		{Quantity: "volume", Unit: "m3", Kind: meters.Number, Number: meters.Decimal{Coefficient: 7011, Exponent: -3}, Billing: true},
		{Quantity: "volume", Unit: "m3", Kind: meters.Number, Number: meters.Decimal{Coefficient: -2, Exponent: -3}, Storage: 1, At: newYear},
		{Quantity: "customer", Kind: meters.Text, Text: "ab", At: newYear},
		{Quantity: "date_time", Kind: meters.Time, Time: meters.Clock{Year: 2024, Month: 12, Day: 31, Minute: 1, Second: 2, HasTime: true}},
	}}
	result.Main = &result.Values[0]
	layout, packed := new(Packer).Pack(&result)

	// 2024<<10 | 12<<6 | 31<<1 = 0x1FA33E, which is the varint BE C6 7E.
	if got, want := hex.EncodeToString(packed), "03fd"+"bec67e"+"026162"+"00"+"bfc67e42"; got != want {
		t.Errorf("packed as %s, want %s", got, want)
	}
	slots, _ := json.Marshal(layout.Slots)
	want := `[{"quantity":"volume","unit":"m3","billing":true,"main":true},{"quantity":"volume","unit":"m3","storage":1,"dated":true},` +
		`{"quantity":"customer","text":true,"dated":true},{"quantity":"date_time","time":true}]`
	if string(slots) != want {
		t.Errorf("the layout is %s, want %s", slots, want)
	}
}

func TestAFootprintIsAStorageFormat(t *testing.T) {
	encoded := Footprint{{20001, 5}, {20000, 300}, {20000, 7}, {20000, 300}}.Encode()
	// The signed varints of 20000 and 20001 are C0 B8 02 and C2 B8 02; 300 - 7 = 293 is A5 02.
	if got, want := hex.EncodeToString(encoded), "c0b802"+"02"+"07"+"a502"+"c2b802"+"01"+"05"; got != want {
		t.Errorf("encoded as %s, want %s", got, want)
	}
	if diff := cmp.Diff(map[int64][]int64{20000: {7, 300}, 20001: {5}}, MetersByDay(encoded)); diff != "" {
		t.Errorf("(-want +decoded):\n%s", diff)
	}
}

func randomValue(r *rand.Rand) meters.Value {
	clock := func() meters.Clock {
		c := meters.Clock{Year: uint16(r.IntN(2300)), Month: uint8(1 + r.IntN(12)), Day: uint8(1 + r.IntN(31))}
		if r.IntN(2) == 0 {
			c.Hour, c.Minute, c.Second, c.HasTime = uint8(r.IntN(24)), uint8(r.IntN(60)), uint8(r.IntN(60)), true
		}
		return c
	}
	v := meters.Value{
		Quantity: []meters.Quantity{"a", "ab"}[r.IntN(2)], Unit: []meters.Unit{"", "b"}[r.IntN(2)],
		Function: []meters.Function{"", "maximum"}[r.IntN(2)], Qualifiers: [][]meters.Qualifier{nil, {"x"}, {"x", "y"}}[r.IntN(3)],
		Storage: uint64(r.IntN(2)) << 40, Tariff: uint32(r.IntN(2)), Subunit: uint16(r.IntN(2)), Billing: r.IntN(2) == 0,
	}
	switch r.IntN(3) {
	case 0:
		v.Kind, v.Text = meters.Text, hex.EncodeToString(make([]byte, r.IntN(100)))
	case 1:
		v.Kind, v.Time = meters.Time, clock()
	default:
		v.Kind, v.Number = meters.Number, meters.Decimal{Coefficient: int64(r.Uint64()) >> r.IntN(64), Exponent: int8(r.Uint32())}
	}
	if r.IntN(2) == 0 {
		v.At = clock()
	}
	return v
}

func TestValuesSurvivePacking(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var p Packer // shared, so that two shapes taken for one would show
	for range 2000 {
		var result meters.Result
		var main meters.Decimal
		for range 1 + r.IntN(3) {
			result.Values = append(result.Values, randomValue(r))
		}
		if last := &result.Values[len(result.Values)-1]; last.Kind == meters.Number && r.IntN(2) == 0 {
			result.Main, main = last, last.Number
		}
		layout, packed := p.Pack(&result)
		got, err := layout.Unpack(nil, main, packed)
		if diff := cmp.Diff(result.Values, got); err != nil || diff != "" {
			t.Fatalf("%v (-packed +unpacked):\n%s", err, diff)
		}
		if len(packed) > 0 {
			if _, err := layout.Unpack(nil, main, packed[:r.IntN(len(packed))]); err == nil {
				t.Fatalf("a cut of %x was accepted", packed)
			}
		}
	}
}
