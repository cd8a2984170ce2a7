package billing_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// The simulation runs by the hour, from three weeks before 2025 to a little after it.
var (
	firstHour = at("2024-12-10")
	hours     = 389 * 24
)

func hourOf(t time.Time) int { return int(t.Sub(firstHour) / time.Hour) }

func timeOf(hour int) time.Time { return firstHour.Add(time.Duration(hour) * time.Hour) }

// kind is a kind of meter, with the range of its counts in a day.
type kind struct {
	medium      meters.Medium
	unit        meters.Unit
	exponent    int8
	least, most float64
	seasonal    bool
}

var kinds = []kind{
	{"water", "m3", -3, 40, 900, false},
	{"warm_water", "m3", -3, 10, 200, false},
	{"water", "m3", -2, 500, 40_000, false}, // a building's or a district's
	{"electricity", "kWh", -2, 200, 6000, false},
	{"gas", "m3", -2, 100, 2000, true},
	{"heat", "kWh", 0, 10, 900, true},
	{"heat_cost_allocator", "hca", 0, 0.1, 8, true},
}

// simulated is a meter whose true use is known, and what was heard of it.
type simulated struct {
	kind
	luck  *rand.Rand
	fault string
	// used is the net count up to each hour, and shown what the register showed then.
	used, shown []int64
	// heard are the hours of its readings, and dues those of its due values.
	heard, dues []int
	// sent returns what a frame holds for the register's count at an hour.
	sent func(hour int, count int64) meters.Decimal
	// From the hour falseFrom up to falseUntil, sent is false. At brokenAt the register itself changes for good.
	falseFrom, falseUntil, brokenAt int
	// Rows after a change of scale are unknowable, and a burst is allowed a look.
	rescaled, burst, coarseDues bool
}

func (s *simulated) between(least, most float64) float64 {
	return least * math.Pow(most/least, s.luck.Float64())
}

// simulate returns a meter with days of little and much use, holidays, guests, and missed receptions.
func simulate(luck *rand.Rand) *simulated {
	s := &simulated{kind: kinds[luck.IntN(len(kinds))], luck: luck, used: make([]int64, hours+1), shown: make([]int64, hours+1)}
	s.sent = func(_ int, count int64) meters.Decimal {
		return meters.Decimal{Coefficient: count, Exponent: s.exponent}
	}
	daily, total, away := s.between(s.least, s.most), 0.0, 0
	for day := range hours / 24 {
		use := daily * math.Exp(luck.NormFloat64()*0.4)
		if s.seasonal {
			use *= max(0, 0.8+1.3*math.Cos(2*math.Pi*float64(day-40)/365))
		}
		if away--; away < 0 && luck.IntN(150) == 0 {
			away = 3 + luck.IntN(luck.IntN(60)+10)
		}
		switch {
		case away > 0:
			use = 0
		case luck.IntN(40) == 0:
			use *= 3
		}
		for hour := 24 * day; hour < 24*day+24; hour++ {
			total += use / 24
			s.used[hour+1] = int64(total)
		}
	}
	start := int64(daily * s.between(200, 3000))
	if s.unit == "hca" {
		start = int64(daily * 250)
	}
	resets := s.unit == "hca"
	for hour := range s.shown {
		s.shown[hour] = start + s.used[hour]
		if resets && hour > 0 && timeOf(hour).YearDay() == 1 && hour%24 == 0 {
			start = -s.used[hour]
		}
	}
	every := []int{12, 24, 24, 72, 168}[luck.IntN(5)]
	for hour := 2 + luck.IntN(9) + 24*luck.IntN(1+every/25); hour < hours; hour += every {
		if luck.IntN(25) > 0 {
			s.heard = append(s.heard, hour)
		}
	}
	months := []int{0, 1, 1, 12}[luck.IntN(4)]
	if resets {
		months = max(months, 1)
	}
	for due := at("01-01"); months > 0 && hourOf(due) < s.heard[len(s.heard)-1]; due = due.AddDate(0, months, 0) {
		s.dues = append(s.dues, hourOf(due))
	}
	return s
}

// shift adds to what the register shows from an hour on, and to the true use if it was really consumed.
func (s *simulated) shift(from int, count int64, consumed bool) {
	for hour := from; hour <= hours; hour++ {
		if s.shown[hour] += count; consumed {
			s.used[hour] += count
		}
	}
}

// falsify makes the frames hold false values of one kind for some hours, and reports whether they are far enough off
// to be told from use: by more than the meter counts in a month.
func (s *simulated) falsify(from, until int) bool {
	offset := int64(math.Pow10(int(math.Log10(float64(s.shown[from]+1))))) * int64(1+s.luck.IntN(4))
	stuck, way := s.shown[from]+offset, s.luck.IntN(8)
	if from == 0 {
		way %= 7 // a first value in another scale is a change of scale
	}
	falsely := func(count int64) meters.Decimal {
		number := meters.Decimal{Exponent: s.exponent}
		number.Coefficient = []int64{0, 1<<32 - 1, stuck, count + offset, max(0, count-offset), count * 10, count / 10, count}[way]
		if way == 7 {
			number.Exponent++
		}
		return number
	}
	month := float64(max(s.used[min(hours, until+15*24)]-s.used[max(0, until-15*24)], s.used[min(hours, from+15*24)]-s.used[max(0, from-15*24)], s.used[hours]/13))
	for _, hour := range []int{from, until} {
		number := falsely(s.shown[hour])
		if off := math.Abs(float64(number.Coefficient)*math.Pow10(int(number.Exponent-s.exponent)) - float64(s.shown[hour])); off < 3*month ||
			off*math.Pow10(int(s.exponent)) < map[meters.Unit]float64{"m3": 20, "kWh": 2000, "hca": 200}[s.unit]*map[bool]float64{true: 10, false: 1}[s.medium == "gas"] {
			return false
		}
	}
	sound := s.sent
	s.sent = func(hour int, count int64) meters.Decimal {
		if hour >= from && hour < until {
			return falsely(count)
		}
		return sound(hour, count)
	}
	s.falseFrom, s.falseUntil = from, until
	return true
}

// faults each spoil a meter in one way, or report that they do not suit it.
var faults = []struct {
	name  string
	apply func(s *simulated, hour int) bool
}{
	{"one false value", func(s *simulated, _ int) bool {
		hour := s.heard[1+s.luck.IntN(len(s.heard)-2)]
		return s.falsify(hour, hour+1)
	}},
	{"false for a while", func(s *simulated, hour int) bool {
		return s.falsify(hour, min(hours-30*24, hour+int(s.between(24, 150*24))))
	}},
	{"false at first", func(s *simulated, _ int) bool {
		s.heard = s.heard[slices.IndexFunc(s.heard, func(hour int) bool { return hour > hourOf(at("2024-12-28")) }):]
		return s.unit != "hca" && s.falsify(0, s.heard[0]+1+s.luck.IntN(7*24))
	}},
	{"false at last", func(s *simulated, _ int) bool {
		return s.unit != "hca" && s.falsify(s.heard[len(s.heard)-1]-s.luck.IntN(7*24), hours)
	}},
	{"frozen", func(s *simulated, hour int) bool {
		sound, stale := s.sent, s.shown[hour]
		s.falseFrom, s.falseUntil = hour, hour+int(s.between(30*24, 58*24))
		s.sent = func(now int, count int64) meters.Decimal {
			if now >= s.falseFrom && now < s.falseUntil {
				count = stale
			}
			return sound(now, count)
		}
		return s.medium == "water" && len(s.heard) > 300 && s.used[s.falseUntil]-s.used[hour] > s.used[hours]/14 && s.used[hours] > 60_000 && s.used[hour] > s.used[hour-24*9]
	}},
	{"change of scale", func(s *simulated, hour int) bool {
		by, sound := []int8{1, 1, 3, -1}[s.luck.IntN(4)], s.sent
		s.sent = func(now int, count int64) meters.Decimal {
			number := sound(now, count)
			if now >= hour {
				number.Exponent += by
			}
			return number
		}
		s.brokenAt, s.rescaled = hour, true
		return s.unit != "hca"
	}},
	{"restart", func(s *simulated, hour int) bool {
		s.brokenAt = hour
		s.shift(hour, -s.shown[hour], false)
		return s.unit != "hca"
	}},
	{"rollover", func(s *simulated, hour int) bool {
		s.shift(0, 1e8-s.shown[hour], false)
		for i := range s.shown {
			s.shown[i] %= 1e8
		}
		return s.unit != "hca"
	}},
	{"backflow", func(s *simulated, hour int) bool {
		for i := hours; i > hour; i-- { // the flat is empty for ten days
			rest := max(hour, i-240)
			s.used[i], s.shown[i] = s.used[rest], s.shown[rest]
		}
		s.shift(hour+120, -int64(s.between(1, 300)), true)
		return s.exponent == -3
	}},
	{"burst", func(s *simulated, hour int) bool {
		for flow, last := 100*s.used[hours]/int64(hours), hour+int(s.between(6, 480)); hour < last; hour++ {
			s.shift(hour, flow, true)
		}
		s.burst = true
		return s.exponent == -3
	}},
	{"due values in two resolutions", func(s *simulated, _ int) bool {
		s.coarseDues = true
		return s.unit != "hca"
	}},
}

// simulateFleet returns meters of which every second has a fault.
func simulateFleet(seed uint64, size int) (fleet []*simulated) {
	luck := rand.New(rand.NewPCG(seed, 12))
	for len(fleet) < size {
		s, fault := simulate(luck), faults[len(fleet)/2%len(faults)]
		if len(fleet)%2 == 0 {
			fleet = append(fleet, s)
		} else if s.fault = fault.name; fault.apply(s, 30*24+luck.IntN(hours-90*24)) {
			fleet = append(fleet, s)
		}
	}
	return fleet
}

// register returns what a store would hold of the meter.
func (s *simulated) register() *readingdb.Register {
	register := new(readingdb.Register)
	for _, hour := range s.heard {
		register.Readings = append(register.Readings, readingdb.RegisterValue{At: timeOf(hour).Unix(), Number: s.sent(hour, s.shown[hour]), Unit: s.unit})
	}
	for _, hour := range s.dues {
		due := readingdb.RegisterValue{At: timeOf(hour - 24).Unix(), Number: s.sent(hour, s.shown[hour]), Unit: s.unit}
		if register.Dues = append(register.Dues, due); s.coarseDues {
			due.Number = meters.Decimal{Coefficient: due.Number.Coefficient / 10, Exponent: due.Number.Exponent + 1}
			register.Dues = append(register.Dues, due)
		}
	}
	return register
}
