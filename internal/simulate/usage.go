package simulate

import (
	"math"
	"time"

	"amrftp/meters"
)

const (
	day      = 24 * time.Hour
	yearDays = 365.2425
	// The coldest time of the year is this many days into January.
	midwinter = 20
)

// usage is how a household uses what a meter measures.
type usage struct {
	unit    meters.Unit
	perYear float64
	winter  float64 // how far midwinter is above the mean, -1 to 1
	// rhythm has one digit for each hour of the day: its part of the day's use.
	rhythm string
	yearly bool // the register starts from zero each 1 January
	water  bool
}

const (
	waterRhythm   = "000002896433433346875421"
	powerRhythm   = "222223554334544457998643"
	heatingRhythm = "222237997655555678887532"
)

var (
	coldWater   = usage{unit: "m3", perYear: 95, winter: -0.12, rhythm: waterRhythm, water: true}
	warmWater   = usage{unit: "m3", perYear: 32, winter: 0.15, rhythm: waterRhythm, water: true}
	electricity = usage{unit: "kWh", perYear: 3100, winter: 0.22, rhythm: powerRhythm}
	heating     = usage{unit: "kWh", perYear: 9500, winter: 0.9, rhythm: heatingRhythm}
	gas         = usage{unit: "m3", perYear: 1250, winter: 0.8, rhythm: heatingRhythm}
	allocation  = usage{unit: "hca", perYear: 900, winter: 0.98, rhythm: heatingRhythm, yearly: true}
)

// elapsed returns how many average days' worth has been used from 1970 until t.
// It never decreases, and needs no sum over the days between.
func (u usage) elapsed(t time.Time, l luck) float64 {
	const secondsADay = 86400
	today, second := t.Unix()/secondsADay, t.Unix()%secondsADay
	// Moving each midnight a little makes days differ without the total drifting.
	midnight := func(n int64) float64 { return float64(n) + 0.4*l.at(n).share() }
	days := midnight(today) + (midnight(today+1)-midnight(today))*u.partOfDay(second)
	return days + u.winter*yearDays/(2*math.Pi)*math.Sin(seasonAngle(days))
}

// partOfDay returns how much of a day's use is over at that second, 0 to 1.
func (u usage) partOfDay(second int64) float64 {
	var over, total int64
	for hour, digit := range []byte(u.rhythm) {
		weight := int64(digit - '0')
		over += weight * min(max(second-int64(hour)*3600, 0), 3600)
		total += weight * 3600
	}
	return float64(over) / float64(total)
}

func seasonAngle(days float64) float64 { return 2 * math.Pi * (days - midwinter) / yearDays }

// coldness is 1 at midwinter and -1 at midsummer.
func coldness(t time.Time) float64 {
	return math.Cos(seasonAngle(float64(t.Unix()) / day.Seconds()))
}

// monthStart returns the start of t's month, or of one so many months earlier.
func monthStart(t time.Time, back int) time.Time {
	return time.Date(t.Year(), t.Month()-time.Month(back), 1, 0, 0, 0, 0, time.UTC)
}

func yearStart(t time.Time) time.Time { return time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC) }
