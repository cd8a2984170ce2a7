package records

import "amrftp/meters/internal/model"

// kind says how a record's data is to be read.
type kind uint8

const (
	signed   kind = iota
	register      // a signed total, for which all FF means "none"
	unsigned
	bitField
	timePoint
	secret // never shown
)

// meaning is what a VIF says. A reserved code has no quantity.
type meaning struct {
	quantity model.Quantity
	unit     model.Unit
	exponent int16
	factor   int16 // a multiplier that is no power of ten; 0 for none
	kind     kind
}

// vifTable is indexed by a code without its extension bit.
type vifTable [128]meaning

var durations = []model.Unit{model.Second, model.Minute, model.Hour, model.Day, model.Month, model.Year}

// scaled fills the codes first to last, each ten times the one before.
func (t *vifTable) scaled(first, last int, m meaning) {
	for code := first; code <= last; code++ {
		t[code] = m
		m.exponent++
	}
}

// timed fills one code for each unit.
func (t *vifTable) timed(first int, quantity model.Quantity, units []model.Unit) {
	for i, unit := range units {
		t[first+i] = meaning{quantity: quantity, unit: unit}
	}
}

// named fills one code for each quantity, without a unit.
func (t *vifTable) named(first int, k kind, quantities ...model.Quantity) {
	for i, quantity := range quantities {
		t[first+i] = meaning{quantity: quantity, kind: k}
	}
}

func measure(quantity model.Quantity, unit model.Unit, exponent int16) meaning {
	return meaning{quantity: quantity, unit: unit, exponent: exponent}
}

func total(quantity model.Quantity, unit model.Unit, exponent int16) meaning {
	return meaning{quantity: quantity, unit: unit, exponent: exponent, kind: register}
}

const temperatureDifference model.Quantity = "temperature_difference"

var primaryVIFs = func() (t vifTable) {
	t.scaled(0x00, 0x07, total(model.Energy, model.KilowattHour, -6))
	t.scaled(0x08, 0x0F, total(model.Energy, model.Gigajoule, -9))
	t.scaled(0x10, 0x17, total(model.Volume, model.CubicMetre, -6))
	t.scaled(0x18, 0x1F, total(model.Mass, model.Kilogram, -3))
	t.timed(0x20, "on_time", durations[:4])
	t.timed(0x24, "operating_time", durations[:4])
	t.scaled(0x28, 0x2F, measure(model.Power, model.Kilowatt, -6))
	t.scaled(0x30, 0x37, measure(model.Power, "GJ/h", -9))
	t.scaled(0x38, 0x3F, measure(model.Flow, model.CubicMetrePerHour, -6))
	t.scaled(0x40, 0x47, meaning{quantity: model.Flow, unit: model.CubicMetrePerHour, exponent: -7, factor: 60})
	t.scaled(0x48, 0x4F, meaning{quantity: model.Flow, unit: model.CubicMetrePerHour, exponent: -9, factor: 3600})
	t.scaled(0x50, 0x57, measure("mass_flow", "kg/h", -3))
	t.scaled(0x58, 0x5B, measure(model.FlowTemperature, model.Celsius, -3))
	t.scaled(0x5C, 0x5F, measure(model.ReturnTemperature, model.Celsius, -3))
	t.scaled(0x60, 0x63, measure(temperatureDifference, "K", -3))
	t.scaled(0x64, 0x67, measure(model.ExternalTemperature, model.Celsius, -3))
	t.scaled(0x68, 0x6B, measure("pressure", "bar", -3))
	t.named(0x6C, timePoint, model.Date, model.DateTime)
	t[0x6E] = total(model.Allocation, model.HCA, 0)
	t.timed(0x70, "averaging_duration", durations[:4])
	t.timed(0x74, "actuality_duration", durations[:4])
	t.named(0x78, unsigned, model.FabricationNumber, model.EnhancedID, "bus_address")
	t.named(vifPlainText, signed, "custom")
	t.named(vifVendor, signed, model.VendorValue)
	return t
}()

// firstExtension is the table behind VIF FB.
var firstExtension = func() (t vifTable) {
	t.scaled(0x00, 0x01, total(model.Energy, model.KilowattHour, 2))
	t.scaled(0x02, 0x03, total("reactive_energy", "kvarh", 0))
	t.scaled(0x04, 0x05, total("apparent_energy", "kVAh", 0))
	t.scaled(0x08, 0x09, total(model.Energy, model.Gigajoule, -1))
	t.scaled(0x0C, 0x0F, total(model.Energy, "Mcal", -1))
	t.scaled(0x10, 0x11, total(model.Volume, model.CubicMetre, 2))
	t.scaled(0x14, 0x17, measure("reactive_power", "kvar", -3))
	t.scaled(0x18, 0x19, total(model.Mass, model.Kilogram, 5))
	t.scaled(0x1A, 0x1B, measure("relative_humidity", "%", -1))
	t[0x20], t[0x21] = total(model.Volume, "ft3", 0), total(model.Volume, "ft3", -1)
	t.scaled(0x22, 0x23, total(model.Volume, "gal", -1))
	t[0x24], t[0x25], t[0x26] = measure(model.Flow, "gal/min", -3), measure(model.Flow, "gal/min", 0), measure(model.Flow, "gal/h", 0)
	t.scaled(0x28, 0x29, measure(model.Power, model.Kilowatt, 2))
	t[0x2A], t[0x2B] = measure("phase_angle_voltages", "deg", -1), measure("phase_angle", "deg", -1)
	t.scaled(0x2C, 0x2F, measure("frequency", "Hz", -3))
	t.scaled(0x30, 0x31, measure(model.Power, "GJ/h", -1))
	t.scaled(0x34, 0x37, measure("apparent_power", "kVA", -3))
	t.scaled(0x58, 0x5B, measure(model.FlowTemperature, "F", -3))
	t.scaled(0x5C, 0x5F, measure(model.ReturnTemperature, "F", -3))
	t.scaled(0x60, 0x63, measure(temperatureDifference, "F", -3))
	t.scaled(0x64, 0x67, measure(model.ExternalTemperature, "F", -3))
	for code := 0x68; code <= 0x6F; code++ {
		t.named(code, unsigned, "rating_factor")
	}
	t.scaled(0x70, 0x73, measure("temperature_limit", "F", -3))
	t.scaled(0x74, 0x77, measure("temperature_limit", model.Celsius, -3))
	t.scaled(0x78, 0x7F, measure("cumulated_maximum_power", model.Kilowatt, -6))
	return t
}()

// secondExtension is the table behind VIF FD.
var secondExtension = func() (t vifTable) {
	t.scaled(0x00, 0x03, measure("credit", "", -3))
	t.scaled(0x04, 0x07, measure("debit", "", -3))
	t.named(0x08, unsigned, "message_number", "device_type", "manufacturer", "parameter_set", "model",
		"hardware_version", "firmware_version", "software_version", "location", "customer",
		"user_access_code", "operator_access_code", "system_access_code", "developer_access_code", "password")
	t.named(0x17, bitField, model.ErrorFlags, "error_mask")
	t.named(0x19, secret, "security_key")
	t.named(0x1A, bitField, "digital_output", "digital_input")
	t.named(0x1C, unsigned, "baud_rate", "response_delay", "retries")
	t.named(0x1F, bitField, "remote_control")
	t.named(0x20, unsigned, "first_storage", "last_storage", "storage_block_size", "tariff_descriptor")
	t.timed(0x24, model.StorageInterval, durations)
	t.named(0x2A, unsigned, "operator_data", "time_point_second")
	t.timed(0x2C, "time_since_readout", durations[:4])
	t.named(0x30, timePoint, "tariff_start")
	t.timed(0x31, "tariff_duration", durations[1:4])
	t.timed(0x34, "tariff_period", durations)
	t.named(0x3A, signed, model.Dimensionless, "wmbus_container")
	t.timed(0x3C, model.TransmitPeriod, durations[:4])
	t.scaled(0x40, 0x4F, measure(model.Voltage, model.Volt, -9))
	t.scaled(0x50, 0x5F, measure("current", "A", -12))
	t.named(0x60, unsigned, "reset_count", "cumulation_count", "control_signal", "weekday", "week")
	t.named(0x65, timePoint, "day_change_time")
	t.named(0x66, bitField, "parameter_state", "supplier_data")
	t.timed(0x68, "time_since_cumulation", durations[2:])
	t.timed(0x6C, "battery_time_used", durations[2:])
	t.named(0x70, timePoint, "battery_change_date")
	t[0x71] = measure(model.SignalLevel, model.DBm, 0)
	t.named(0x72, bitField, "daylight_saving", "listening_window")
	t[0x74] = measure(model.BatteryLife, model.Day, 0)
	t.named(0x75, unsigned, "stop_count", "manufacturer_container")
	return t
}()

// thirdExtension is the table behind the VIFs FD FD.
var thirdExtension = vifTable{0x02: measure(model.BatteryLife, model.Month, 0)}

const (
	vifFirstExtension  = 0xFB
	vifSecondExtension = 0xFD
	vifVendor          = 0x7F
)

// meaning looks up the record's VIF, and returns the VIFEs that are left to combine with it.
func (r *Record) meaning() (*meaning, []byte) {
	vif, vifes := r.Header[r.vif], r.Header[r.vifeStart:r.vifeEnd]
	switch {
	case vif == vifFirstExtension:
		return &firstExtension[vifes[0]&^extension], vifes[1:]
	case vif == vifSecondExtension && vifes[0] == vifSecondExtension:
		return &thirdExtension[vifes[1]&^extension], vifes[2:]
	case vif == vifSecondExtension:
		return &secondExtension[vifes[0]&^extension], vifes[1:]
	}
	return &primaryVIFs[vif&^extension], vifes
}

// Scale returns the quantity, unit and power of ten of a primary VIF, and false unless it is that of a total.
func Scale(vif byte) (_ model.Quantity, _ model.Unit, exponent int8, ok bool) {
	m := &primaryVIFs[vif&^extension]
	return m.quantity, m.unit, int8(m.exponent), m.kind == register && vif&extension == 0
}
