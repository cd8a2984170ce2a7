package model

// Quantity is what a value measures.
type Quantity string

// The quantities that more than one table or family uses. The VIF tables name the others.
const (
	Energy              Quantity = "energy"
	Volume              Quantity = "volume"
	Mass                Quantity = "mass"
	Allocation          Quantity = "heat_cost"
	Power               Quantity = "power"
	Flow                Quantity = "volume_flow"
	FlowTemperature     Quantity = "flow_temperature"
	ReturnTemperature   Quantity = "return_temperature"
	ExternalTemperature Quantity = "external_temperature"
	RoomTemperature     Quantity = "room_temperature"
	RadiatorTemperature Quantity = "radiator_temperature"
	Voltage             Quantity = "voltage"
	Date                Quantity = "date"
	DateTime            Quantity = "date_time"
	FabricationNumber   Quantity = "fabrication_number"
	EnhancedID          Quantity = "enhanced_id"
	ErrorFlags          Quantity = "error_flags"
	BatteryLife         Quantity = "battery_life"
	TransmitPeriod      Quantity = "transmit_period"
	StorageInterval     Quantity = "storage_interval"
	SignalLevel         Quantity = "signal_level"
	Dimensionless       Quantity = "dimensionless"
	VendorData          Quantity = "manufacturer_data"
	VendorValue         Quantity = "manufacturer_specific"
)

// Unit is a value's unit, the same whatever scale the meter sends. It is empty for counts, codes, texts and dates.
type Unit string

// The units that more than one table or family uses.
const (
	CubicMetre        Unit = "m3"
	CubicMetrePerHour Unit = "m3/h"
	KilowattHour      Unit = "kWh"
	Gigajoule         Unit = "GJ"
	Kilowatt          Unit = "kW"
	Kilogram          Unit = "kg"
	Celsius           Unit = "C"
	Volt              Unit = "V"
	HCA               Unit = "hca"
	DBm               Unit = "dBm"
	Second            Unit = "s"
	Minute            Unit = "min"
	Hour              Unit = "h"
	Day               Unit = "d"
	Month             Unit = "month"
	Year              Unit = "y"
)

// Qualifier narrows what a value means.
type Qualifier string

// The qualifiers that decoding depends on or that families add. The VIFE tables name the others.
const (
	Forward        Qualifier = "forward"
	Backward       Qualifier = "backward"
	Uncorrected    Qualifier = "uncorrected"
	BaseConditions Qualifier = "base_conditions"
	Future         Qualifier = "future"
	Average        Qualifier = "average"
	Absolute       Qualifier = "absolute"
	Delta          Qualifier = "delta"          // consumption within a period, not a register
	Profile        Qualifier = "profile"        // a point of a compact profile
	TariffSum      Qualifier = "sum_of_tariffs" // added up here; the meter sends no total
	SinceDueDate   Qualifier = "since_due_date"
	CoolingEnergy  Qualifier = "cooling"
	PulseInput     Qualifier = "pulse_input"
	Approximate    Qualifier = "approximate" // a rounded copy of a register that the meter also sends exactly
	Uncertain      Qualifier = "uncertain"   // the model is known to send a wrong number at times like this
	SignUncertain  Qualifier = "sign_uncertain"
	RecordError    Qualifier = "record_error"
	DataOverflow   Qualifier = "data_overflow"
	DataUnderflow  Qualifier = "data_underflow"
	DataError      Qualifier = "data_error"
	Recurring      Qualifier = "recurring" // a date with "every" for its year, month or day
)
