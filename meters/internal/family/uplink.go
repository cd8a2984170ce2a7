package family

import (
	"slices"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// This file has what the LoRaWAN payloads of standard records share: OMS, Elvaco and Sontex.

// Device is what is known of the sender of a payload. Reading the payload adds to it.
type Device struct {
	EUI     model.ID
	Address link.Address // the meter's own, or zero
	ByEUI   bool         // the meter goes by the name Unnumbered, whatever its Address
	// Unnumbered is the meter named by the DevEUI. It is the same for all payloads of a device.
	Unnumbered model.Identity
}

func (d *Device) hasAddress() bool { return d.Address != link.Address{} }

// anyUplink applies to all three kinds.
var anyUplink = Family{Name: "OMS over LoRaWAN", Amend: dropValuesDuringError}

// dropValuesDuringError removes the zeros that a module sends for what it could not get from its meter.
func dropValuesDuringError(f *Frame) *model.Problem {
	for i := range f.recordValues() {
		if v := &f.Values[i]; v.Function == model.DuringError && v.Quantity != model.ErrorFlags {
			v.Kind = model.Absent
		}
	}
	return nil
}

// identifyUplink sets the Meter by the device's address, or else by its DevEUI.
func (f *Frame) identifyUplink(d *Device, unnumbered model.Identity) {
	unnumbered.ID = d.EUI
	f.Meter, d.Unnumbered = unnumbered, unnumbered
	if d.hasAddress() {
		f.Meter = d.Address.Identity()
	}
	f.chosen = append(f.chosen, &anyUplink)
}

// IdentifyOMS sets the Meter by an address that may be zero, chooses its families, and returns their default keys.
func (f *Frame) IdentifyOMS(d *Device, address link.Address) []crypt.Key {
	d.Address = address
	f.identifyUplink(d, model.Identity{Medium: model.Unknown})
	return f.Choose()
}

// SplitOMS finds the records in Data. Without an address, only they show that the payload is a meter's.
func (f *Frame) SplitOMS(d *Device) *model.Problem {
	if d.hasAddress() {
		return f.SplitRecords(f.Data)
	}
	if !f.splitBare(f.Data) {
		return model.Problemf(model.Foreign, "what follows the OMS header is not whole data records")
	}
	if slices.ContainsFunc(f.Records.List, func(r records.Record) bool { return string(r.VIB()) == omsInfoCode }) {
		f.chosen = append(f.chosen, &kamstrup)
	}
	return nil
}

// splitBare finds the records of a payload that nothing else vouches for, and reports whether all are whole and standard.
func (f *Frame) splitBare(data []byte) bool {
	list, _, _ := records.Split(f.Records.List, data)
	if len(list) == 0 || !records.WellFormed(data) ||
		slices.ContainsFunc(list, func(r records.Record) bool { return r.IsVendorData() || len(r.Data) == 0 }) {
		return false
	}
	f.Records.List, f.Data = list, data
	return true
}

// heatMeter returns the address of a heat meter of which a payload tells only the number, in BCD.
func heatMeter(m model.Manufacturer, number []byte) link.Address {
	const typeHeat = 0x04
	a := link.Address{byte(m), byte(m >> 8), 7: typeHeat}
	copy(a[2:6], number)
	return a
}

// numberInRecords returns the address that the fabrication number gives a heat meter, or zero.
func (f *Frame) numberInRecords(m model.Manufacturer) link.Address {
	if i := f.Records.Find("\x0C\x78"); i >= 0 {
		return heatMeter(m, f.Records.List[i].Data)
	}
	return link.Address{}
}

// identifyHeatMeter sets the Meter by the address that the payload has told, if it is one. The first address
// of a number stands, since one device's payloads differ in how much they tell beside the number.
func (f *Frame) identifyHeatMeter(d *Device, m model.Manufacturer, told link.Address) {
	if told.Plausible() && told.ID() != d.Address.ID() {
		d.Address = told
	}
	f.identifyUplink(d, heatMeter(m, nil).Identity())
}

// requireWholeEnergies refuses another maker's records, which can look whole when they are read from the wrong byte.
func requireWholeEnergies(f *Frame) *model.Problem {
	for i, v := range f.recordValues() {
		if size := len(f.Records.List[i].Data); v.Quantity == model.Energy && size != 4 {
			return model.Problemf(model.Foreign, "the payload has an energy of %d bytes, which this kind of device does not send", size)
		}
	}
	return nil
}

// SettleName names a meter that has told no address by its DevEUI, once it gives a plain reading.
func (f *Frame) SettleName(d *Device) *model.Problem {
	if d.hasAddress() || d.ByEUI {
		return nil
	}
	for i, v := range f.Values {
		if isRegister(v) && v.Kind == model.Number && v.Function == "" && v.Storage <= historyStorage && len(v.Qualifiers) == 0 &&
			(i >= len(f.Records.List) || len(f.Records.List[i].Data) == 4) {
			d.ByEUI = true
			return nil
		}
	}
	return model.Problemf(model.Nameless, "the payload has neither a reading nor the meter's number, and no earlier one has told the number")
}

// HasPresentRegister reports whether the frame has a place for a present energy or volume, even an empty one.
func (f *Frame) HasPresentRegister() bool {
	return slices.ContainsFunc(f.Values, func(v model.Value) bool {
		return isRegister(v) && v.Storage == 0 && !model.Has(&v, model.Profile)
	})
}

func isRegister(v model.Value) bool {
	return (v.Quantity == model.Energy || v.Quantity == model.Volume) && v.Tariff == 0 && v.Subunit == 0
}
