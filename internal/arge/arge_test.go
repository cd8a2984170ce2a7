package arge_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/arge"
	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// rowOf reads "FLAT MEDIUM UNIT AMOUNT", in which "-" is none. An amount that ends in "!" has leapt.
func rowOf(t *testing.T, line string) *billing.Row {
	words := strings.Fields(line)
	for i, word := range words {
		if word == "-" {
			words[i] = ""
		}
	}
	month := period.Period{From: time.Unix(0, 0), To: time.Unix(31*86400, 0)}
	leg := billing.Leg{Period: month, Start: billing.Value{At: month.From}, End: billing.Value{At: month.To}}
	leg.Meter.Identity.Medium = meters.Medium(words[1])
	row := &billing.Row{Point: &pointdb.Point{Location: pointdb.Location{Flat: words[0]}}, Legs: []billing.Leg{leg}, Unit: meters.Unit(words[2])}
	amount, leapt := strings.CutSuffix(words[3], "!")
	if leapt {
		row.Quality = billing.Leap
	}
	if row.Known = amount != ""; row.Known {
		var err error
		if row.Consumption, err = meters.ParseDecimal(amount); err != nil {
			t.Fatal(err)
		}
	}
	return row
}

func describe(units []arge.ResidentialUnit) string {
	var words []string
	for _, u := range units {
		words = append(words, u.Reference.Number+":")
		for _, c := range u.Consumptions {
			text := fmt.Sprintf("%s/%s=%s", c.Service, c.Unit, c.Amount)
			if c.Errors {
				text += "errors"
			}
			if c.Converted {
				text += "*"
			}
			words = append(words, text)
		}
		for _, b := range u.Benchmarks {
			words = append(words, "~"+b.Amount.String())
		}
	}
	return strings.Join(words, " ")
}

// In what is wanted, * is a converted amount and ~ a benchmark. 1 GJ is 1000 / 3.6 kWh.
func TestMonth(t *testing.T) {
	for _, c := range []struct{ name, rows, want, leftOut string }{
		{"exact sums", "1 water m3 0.1, 1 cold_water m3 0.2, 1 warm_water m3 1, 1 hot_water m3 0.0005",
			"1: COLD_WATER/M3=0.3 HOT_WATER/M3=1.0005 ~0.3 ~1.0005", ""},
		{"GJ and kWh", "1 heat GJ 0.9, 1 heat_cooling kWh 5, 2 heat kWh 45, 2 cooling GJ 1",
			"1: HEATING/KWH=255* ~150 2: COOLING/KWH=277.778* HEATING/KWH=45 ~277.778 ~150", ""},
		{"rounded after adding", "1 heat GJ 0.003, 1 heat GJ 0.003, 1 heat GJ 0.003", "1: HEATING/KWH=2.5* ~2.5", ""},
		{"allocators are kept apart", "1 heat kWh 7, 1 heat_cost_allocator hca 30, 1 adapter hca 1", "1: HEATING/HCU=31 HEATING/KWH=7 ~31 ~7", ""},
		{"zero counts in the mean", "10 water m3 0, 2 water m3 1, 1 water m3 1",
			"1: COLD_WATER/M3=1 ~0.667 2: COLD_WATER/M3=1 ~0.667 10: COLD_WATER/M3=0 ~0.667", ""},
		{"errors do not", "1 water m3 4, 2 water m3 1, 2 water - -, 2 heat GJ 9!",
			"1: COLD_WATER/M3=4 ~4 2: COLD_WATER/M3=errors HEATING/KWH=errors ~4", ""},
		{"a unit that the service lacks", "1 heat m3 4", "1: HEATING/KWH=errors", ""},
		{"an unheard meter may be of any service", "1 water m3 4, 1 heat kWh 9, 2 water m3 1, 2 - - -",
			"1: COLD_WATER/M3=4 HEATING/KWH=9 ~4 ~9 2: COLD_WATER/M3=errors HEATING/KWH=errors ~4 ~9", ""},
		{"unless its unit tells", "1 water m3 4, 1 heat kWh 9, 1 adapter m3 2", "1: COLD_WATER/M3=errors HEATING/KWH=9 ~9", ""},
		{"other media and rooms", "1 electricity kWh 9, 1 gas m3 -, 1 waste_water m3 1, - water m3 5", "1:", ""},
		{"spellings of a flat", "1a water m3 1, 1A water m3 2", "1a: COLD_WATER/M3=3 ~3", ""},
		{"flats without a number", "Attic water m3 1, Attic2 water m3 2, 7 water m3 6", "7: COLD_WATER/M3=1 ~3", "7 Attic2"},
	} {
		var month arge.Month
		for line := range strings.SplitSeq(c.rows, ",") {
			month.Add(rowOf(t, line))
		}
		units, leftOut := month.Units(arge.Flats(map[string]string{"attic": "7"}))
		if got := describe(units); got != c.want || strings.Join(leftOut, " ") != c.leftOut {
			t.Errorf("%s: got %s without %q, want %s without %q", c.name, got, leftOut, c.want, c.leftOut)
		}
	}
}

func TestNamesThatAreNumbers(t *testing.T) {
	numbering := arge.Buildings(map[string]string{"mill house": "M1"})
	for name, want := range map[string]arge.Entry{
		"Mühlweg 9": {Number: "Mühlweg 9"}, "Mühlweg 10": {Problem: arge.Unfit}, "..": {Problem: arge.Unfit},
		"MILL house": {Number: "M1", Set: true}, "m1": {Problem: arge.Taken},
	} {
		if want.Name = name; numbering.Of(name) != want {
			t.Errorf("got %+v, want %+v", numbering.Of(name), want)
		}
	}
}

func TestCheckNumber(t *testing.T) {
	for number, want := range map[string]error{
		"": nil, "0001": nil, "ÄÖÜß": nil, "2": nil, // the flat 2 has another number
		"00001": refusal.ErrInvalid, "a\nb": refusal.ErrInvalid, "\xff": refusal.ErrInvalid, "1A": refusal.ErrExists, "b": refusal.ErrExists,
	} {
		err := arge.Flats(map[string]string{"attic": number, "2": "B"}).Check("Attic", []string{"1a", "2", "Attic"})
		if !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", number, err, want)
		}
	}
}
