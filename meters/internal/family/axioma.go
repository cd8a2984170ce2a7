package family

import (
	"fmt"
	"slices"
	"time"

	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The Axioma Qalcosonic W1 sends litres and Unix times over LoRaWAN, in one of three layouts. Nothing
// names the layout or checks the payload, so its times and volumes must bear each other out.
var axiomaW1 = Family{Name: "Axioma Qalcosonic W1"}

var axioma = maker("AXI")

const (
	axiomaDataPort, axiomaLayoutPort, axiomaAlarmPort = 100, 101, 103
	axiomaAlarmSize, axiomaPlainSize, axiomaLongSize  = 5, 47, 51

	axiomaClockSlack = 24 * time.Hour
	axiomaMaxLogAge  = 500 * 24 * time.Hour // 16 months
	axiomaMaxLitres  = 999_999_999          // the display has nine digits
)

var (
	axiomaAlarms = Bits{model.Leak, model.Burst, model.LowTemperature, model.Tamper, model.NoFlow, model.Backflow}
	axiomaFaults = Bits{2: model.BatteryLow, model.PermanentError}
	// axiomaCodes names the top three bits of the status.
	axiomaCodes = [8]model.Alarm{1: model.Leak, model.ErrorFlagged, model.Backflow, model.LowTemperature, model.Burst, model.ErrorFlagged, model.ErrorFlagged}
)

// ReadAxioma reads the payload in Bytes. The time of its reception may be zero.
func (f *Frame) ReadAxioma(eui model.ID, port int, received time.Time) *model.Problem {
	b := f.Bytes
	if size := len(b) - 1; b[size] == records.Filler && slices.Contains([]int{axiomaAlarmSize, axiomaPlainSize, axiomaLongSize}, size) {
		f.note(b[size:], "filler")
		b = b[:size]
	}
	var read func(rest []byte, sent time.Time) *model.Problem
	switch {
	case port == axiomaDataPort && len(b) == axiomaPlainSize:
		read = f.readAxiomaPlain
	case port == axiomaDataPort && len(b) == axiomaLongSize && b[0] == 1:
		f.note(b[:1], "layout with 23 increases")
		read, b = f.readAxiomaLong, b[1:]
	case port == axiomaAlarmPort && len(b) == axiomaAlarmSize:
		read = f.readAxiomaAlarms
	case port == axiomaLayoutPort:
		return model.Problemf(model.Unsupported, "on port %d an Axioma W1 describes its layout, which is not read", port)
	default:
		return model.Problemf(model.Foreign, "an Axioma W1 sends no such payload of %d bytes on port %d", len(f.Bytes), port)
	}

	f.Meter = model.Identity{Manufacturer: axioma, ID: eui, Type: 0x07, Medium: model.Water}
	f.chosen = append(f.chosen, &axiomaW1)
	sent := unixTime(b)
	f.put(b[:4], timeValue(clockOf(sent)))
	problem := read(b[4:], sent)
	if received.IsZero() || sent.Sub(received).Abs() <= axiomaClockSlack {
		return problem
	}
	// Only a log with a time of its own shows that this is an Axioma with a wrong clock, and not noise.
	state := model.Foreign
	if problem == nil && len(b) == axiomaPlainSize && f.Detail == "" {
		state = model.Malformed
	}
	return model.Problemf(state, "the payload's time, %s UTC, is more than a day from that of the uplink", clockOf(sent))
}

func (f *Frame) readAxiomaAlarms(b []byte, _ time.Time) *model.Problem {
	f.put(b, number(model.ErrorFlags, "", le(b), 0))
	axiomaAlarms.raise(&f.Reading, uint64(b[0]))
	return nil
}

func (f *Frame) readAxiomaStatus(b []byte) {
	const temporaryError = 0x10
	f.put(b, number(model.ErrorFlags, "", le(b), 0))
	axiomaFaults.raise(&f.Reading, uint64(b[0]))
	if alarm := axiomaCodes[b[0]>>5]; alarm != "" {
		f.Raise(alarm)
	} else if b[0]&temporaryError != 0 {
		f.Raise(model.Dry)
	}
}

// readAxiomaPlain reads status, volume, perhaps a temperature, and a log: its time, its first volume and its increases.
func (f *Frame) readAxiomaPlain(b []byte, sent time.Time) *model.Problem {
	const temperatureSize = 2
	volume, log := b[1:5], b[5:]
	without, with := axiomaLogFit(log, sent), axiomaLogFit(log[temperatureSize:], sent)
	if without == with {
		return model.Problemf(model.Unsupported, "the log's time does not tell whether the layout has a temperature")
	}
	f.readAxiomaStatus(b[:1])
	f.put(volume, litres(le(volume)))
	if with > without {
		f.put(log[:temperatureSize], number(model.FlowTemperature, model.Celsius, int64(int16(le(log[:temperatureSize]))), -2))
		log = log[temperatureSize:]
	}
	start, points := unixTime(log).Truncate(time.Hour), axiomaPoints(log[4:8], log[8:], 16)
	if last := points[len(points)-1]; last > le(volume) || le(volume) > axiomaMaxLitres {
		return model.Problemf(model.Malformed, "the log ends at %d litres, which does not fit the present volume of %d", last, le(volume))
	}
	f.note(log[:4], "time of the log: "+clockOf(unixTime(log)).String())
	if max(with, without) != hourlyLog {
		f.note(log[4:], "log")
		f.Remark("the log is not hourly, and the payload does not tell its interval")
		return nil
	}
	f.putAxiomaLog(log[4:8], log[8:], start, points, len(log[8:])/2)
	return nil
}

// How well a log's time fits the time of sending.
const (
	noLog = iota
	someLog
	hourlyLog
)

func axiomaLogFit(log []byte, sent time.Time) int {
	const slack = 3 * time.Hour // from the last point to the sending
	age, hours := sent.Sub(unixTime(log).Truncate(time.Hour)), time.Duration(len(log[8:])/2)*time.Hour
	switch {
	case age >= hours && age < hours+slack:
		return hourlyLog
	case age >= 0 && age < axiomaMaxLogAge:
		return someLog
	}
	return noLog
}

// readAxiomaLong reads status, the log's first volume, 23 increases of 14 bits, and 6 bits of multiplier.
func (f *Frame) readAxiomaLong(b []byte, sent time.Time) *model.Problem {
	const day = 24 * time.Hour
	first, increases := b[1:5], b[5:]
	if multiplier := increases[len(increases)-1] >> 2; multiplier != 0 {
		return model.Problemf(model.Unsupported, "the log has the multiplier %d, whose meaning is not known", multiplier)
	}
	if le(first) > axiomaMaxLitres {
		return model.Problemf(model.Malformed, "the log starts at %d litres, which is more than the meter counts", le(first))
	}
	f.readAxiomaStatus(b[:1])
	// The payload does not date this log. One other decoder starts it at 01:00 of the day before.
	f.putAxiomaLog(first, increases, sent.Truncate(day).Add(time.Hour-day), axiomaPoints(first, increases, 14), 23)
	return nil
}

// axiomaPoints adds up increases of some bits each, lowest bit first, until one is all ones, which means "unknown".
func axiomaPoints(first, increases []byte, bits int) []int64 {
	points, unknown := []int64{le(first)}, int64(1)<<bits-1
	for at := 0; at+bits <= 8*len(increases); at += bits {
		increase := le(increases[at/8:(at+bits+7)/8]) >> (at % 8) & unknown
		if increase == unknown {
			break
		}
		points = append(points, points[len(points)-1]+increase)
	}
	return points
}

// putAxiomaLog adds the hourly points of a log that has room for some steps.
func (f *Frame) putAxiomaLog(first, increases []byte, start time.Time, points []int64, steps int) {
	for i, n := range points {
		f.put(first, stored(litres(n), historyStorage, clockOf(start.Add(time.Duration(i)*time.Hour))), model.Profile)
		first = nil
	}
	f.note(increases, "the increase in each hour, oldest first")
	if len(points) <= steps {
		f.Remark(fmt.Sprintf("increase %d of the log is marked as unknown, so the points from there on are left out", len(points)))
	}
}

func unixTime(b []byte) time.Time { return time.Unix(le(b[:4]), 0).UTC() }

func clockOf(t time.Time) model.Clock {
	return model.WithTime(model.NewDate(t.Year(), int(t.Month()), t.Day()), t.Hour(), t.Minute(), t.Second())
}
