package packing

import (
	"slices"
	"strings"

	"amrftp/meters"
)

// frameStates gives each state its stored number. The list only grows.
var frameStates = []meters.State{
	meters.OK, meters.NoKey, meters.WrongKey, meters.NoFormat, meters.Truncated, meters.Unsupported, meters.Malformed,
}

// StateCode returns a state's stored number.
func StateCode(state meters.State) int64 { return int64(slices.Index(frameStates, state)) }

// StateOf undoes StateCode.
func StateOf(code int64) meters.State {
	if code < 0 || code >= int64(len(frameStates)) {
		return meters.Unsupported
	}
	return frameStates[code]
}

// AlarmsOf reads stored alarms, which have spaces between them.
func AlarmsOf(stored string) []meters.Alarm {
	var alarms []meters.Alarm
	for name := range strings.FieldsSeq(stored) {
		alarms = append(alarms, meters.Alarm(name))
	}
	return alarms
}
