package model

import "strings"

// Alarm is a condition that a meter reports, in one vocabulary for all makes.
type Alarm string

// The alarms. PastOf names each as an event that is over.
const (
	Leak                Alarm = "leak"
	Burst               Alarm = "burst"
	Backflow            Alarm = "backflow"
	Dry                 Alarm = "dry"
	AirInPipe           Alarm = "air"
	NoFlow              Alarm = "no_flow"
	HighFlow            Alarm = "high_flow"
	LowFlow             Alarm = "low_flow"
	Blocked             Alarm = "blocked"
	Oversized           Alarm = "oversized"
	Undersized          Alarm = "undersized"
	Submerged           Alarm = "submerged"
	Tamper              Alarm = "tamper"
	Removed             Alarm = "removed"
	BatteryLow          Alarm = "battery_low"
	PowerLoss           Alarm = "power_loss"
	Reset               Alarm = "reset"
	EndOfLife           Alarm = "end_of_life"
	VerificationExpired Alarm = "verification_expired"
	HighTemperature     Alarm = "high_temperature"
	LowTemperature      Alarm = "low_temperature"
	TemperatureFault    Alarm = "temperature_fault"
	HighPressure        Alarm = "high_pressure"
	LowPressure         Alarm = "low_pressure"
	PressureShock       Alarm = "pressure_shock"
	SensorFault         Alarm = "sensor_fault"
	DeviceFault         Alarm = "device_fault"
	CommunicationFault  Alarm = "communication_fault"
	InputFault          Alarm = "input_fault"
	External            Alarm = "external"
	Smoke               Alarm = "smoke"
	Test                Alarm = "test"
	General             Alarm = "general"
	ErrorFlagged        Alarm = "error_flags"
	ApplicationError    Alarm = "application_error"
	PermanentError      Alarm = "permanent_error"
	TemporaryError      Alarm = "temporary_error"
)

// AlarmWords gives each alarm its description.
var AlarmWords = map[Alarm]string{
	Leak:                "Leak: the flow never stops",
	Burst:               "Burst pipe: a lasting high flow",
	Backflow:            "Flow in the wrong direction",
	Dry:                 "No water in the meter",
	AirInPipe:           "Air in the flow sensor",
	NoFlow:              "No consumption for a long time",
	HighFlow:            "Flow above the meter's range",
	LowFlow:             "Flow below the meter's range",
	Blocked:             "Meter blocked",
	Oversized:           "Meter too large for its flow",
	Undersized:          "Meter too small for its flow",
	Submerged:           "Meter under water",
	Tamper:              "Tampering: a magnet, or an opened seal or case",
	Removed:             "Meter or radio module taken off",
	BatteryLow:          "Battery or supply low",
	PowerLoss:           "Power supply interrupted",
	Reset:               "The device restarted",
	EndOfLife:           "Service life over",
	VerificationExpired: "Legal verification expired",
	HighTemperature:     "Temperature too high",
	LowTemperature:      "Temperature too low",
	TemperatureFault:    "Temperatures implausible or out of range",
	HighPressure:        "Pressure too high",
	LowPressure:         "Pressure too low",
	PressureShock:       "Sudden change of pressure",
	SensorFault:         "Sensor fault",
	DeviceFault:         "Hardware or software fault",
	CommunicationFault:  "Fault on the link to a sensor or radio",
	InputFault:          "Fault on an input",
	External:            "Alarm on an external input",
	Smoke:               "Smoke detected",
	Test:                "Test button pressed",
	General:             "Alarm of no stated kind",
	ErrorFlagged:        "Error flags set that only the maker's manual explains",
	ApplicationError:    "The meter reports an application error",
	PermanentError:      "The meter reports a permanent error",
	TemporaryError:      "The meter reports a temporary error",
}

const pastSuffix = "_past"

// PastOf names an alarm as an event that is over.
func PastOf(a Alarm) Alarm { return a + pastSuffix }

// Past reports whether the alarm is an event that is over, such as "leak_past".
func (a Alarm) Past() bool { return strings.HasSuffix(string(a), pastSuffix) }

// Describe returns words for an operator. An alarm that this release does not know is described by its name.
func (a Alarm) Describe() string {
	name, past := strings.CutSuffix(string(a), pastSuffix)
	words, known := AlarmWords[Alarm(name)]
	if !known {
		words = strings.ReplaceAll(name, "_", " ")
	}
	if past {
		return words + " (earlier, not now)"
	}
	return words
}
