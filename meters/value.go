package meters

import "amrftp/meters/internal/model"

// Value is one thing that a meter reports.
//
//	Quantity   Quantity
//	Unit       Unit
//	Kind       Kind        // which of the next three fields holds the value
//	Number     Decimal
//	Text       string
//	Time       Clock
//	At         Clock       // when the value held, if not at the time of sending
//	Storage    uint64      // 0 is the present value, the others are stored ones
//	Tariff     uint32
//	Subunit    uint16
//	Function   Function
//	Qualifiers []Qualifier
//	Billing    bool
//
//	String() string // the bare value, without its unit
//	Notes() string  // such as "maximum, storage 1, phase l1": words for people, which may change
//
// Billing marks the billing register: a result's Main, and the same register's
// stored values and profile points that have a date in At, also in a frame that
// has only history. It never marks a future date, a difference or a maximum.
type Value = model.Value

// Kind says which field of a [Value] holds it.
type Kind = model.Kind

// The kinds of value.
const (
	Number Kind = model.Number
	Text   Kind = model.Text
	Time   Kind = model.Time
)

// Quantity is what a value measures, as a stable name: "energy", "volume",
// "heat_cost", "power", "volume_flow", "flow_temperature", "date" and so on.
type Quantity = model.Quantity

// Unit is the same whatever scale the meter sends: "m3", "kWh", "GJ", "kW", "m3/h",
// "C", "hca" and so on. It is empty for counts, codes, texts and dates.
type Unit = model.Unit

// Function is "maximum", "minimum", "error" (the value during an error), or empty for a plain reading.
type Function = model.Function

// Qualifier is a stable name that narrows what a value means: "backward", "future", "phase_l1" and so on.
type Qualifier = model.Qualifier

// Decimal is the exact number Coefficient × 10^Exponent. One number has many
// spellings, so compare with Cmp and not with ==.
//
//	Coefficient int64
//	Exponent    int8
//
//	String() string                // no exponent, no trailing zeros
//	Append(b []byte) []byte        // the same, appended
//	Cmp(e Decimal) int
//	Add(e Decimal) (Decimal, bool) // false if the exact result does not fit
//	Sub(e Decimal) (Decimal, bool)
type Decimal = model.Decimal

// ParseDecimal reads a number such as "-12.50": an optional sign, digits and at most one point.
func ParseDecimal(s string) (Decimal, error) { return model.ParseDecimal(s) }

// Clock is a date, or a date and time, as a meter shows it: local time without a zone.
//
//	Year                             uint16
//	Month, Day, Hour, Minute, Second uint8
//	HasTime                          bool // false for a bare date
//
//	IsZero() bool
//	String() string                   // "2006-01-02" or "2006-01-02T15:04:05"
//	Append(b []byte) []byte           // the same, appended
//	In(zone *time.Location) time.Time // a bare date gives the start of its day
type Clock = model.Clock

// Alarm is a condition that a meter reports, as a stable name that is the same for
// all makes: "leak", "burst", "backflow", "dry", "tamper", "battery_low" and so on.
//
//	Describe() string // words for an operator
//	Past() bool       // an event that is over, such as "leak_past"
type Alarm = model.Alarm
