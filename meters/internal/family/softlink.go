package family

import (
	"fmt"

	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
	"amrftp/meters/internal/transport"
)

// The Softlink WB169-430 relays up to five Sensus iPERL water meters (its manual, 3.3).
// The manual gives the order and sizes of the records but not their headers, so a
// meter is known by its shape: a fabrication number, a volume, and two single bytes.
var softlink = Family{
	Name: "Softlink WB169", Makers: "SFT",
	Amend:    splitSoftlink,
	OwnsData: func(f *Frame) bool { return f.Content == transport.AlarmMessage },
	ReadData: func(f *Frame) *model.Problem { return f.SplitRecords(f.Data) },
}

var sensus = maker("SEN")

func splitSoftlink(f *Frame) *model.Problem {
	if f.Content == transport.AlarmMessage {
		readSoftlinkAlarm(f)
		return nil
	}
	values := f.recordValues()
	for i := 0; i+1 < len(values); i++ {
		if values[i].Quantity != model.FabricationNumber || values[i+1].Quantity != model.Volume {
			continue
		}
		f.Unbilled = true // the module has no register of its own
		end := i + 2
		for end < min(len(values), i+4) && len(f.Records.List[end].Data) == 1 {
			end++
		}
		relaySoftlinkMeter(f, values[i:end], f.Records.List[i:end])
		for ; i < end; i++ {
			values[i].Kind = model.Absent
		}
		i--
	}
	return nil
}

// relaySoftlinkMeter makes a meter of its serial number, volume, flag and RSSI. Their storage numbers only count the meters.
func relaySoftlinkMeter(f *Frame, values []model.Value, list []records.Record) {
	serial := values[0].Number.Coefficient
	if values[0].Kind != model.Number || serial <= 0 {
		return // an empty slot
	}
	r := f.relay()
	r.Meter = model.Identity{Manufacturer: sensus, ID: model.ID(fmt.Sprintf("%08d", serial)), Type: 0x07, Medium: model.Water}
	volume := values[1]
	volume.Storage, volume.Tariff, volume.Subunit = 0, 0, 0
	r.Values = append(r.Values, volume)
	if len(list) > 2 {
		flag := list[2].Data[0]
		r.Values = append(r.Values, number(model.ErrorFlags, "", int64(flag), 0))
		if flag != 0 {
			r.Raise(model.ErrorFlagged)
		}
	}
	if len(list) > 3 {
		r.Values = append(r.Values, number(model.SignalLevel, model.DBm, int64(int8(list[3].Data[0])), 0))
	}
	if f.Trace != nil {
		f.note(list[0].Data, "meter "+r.Meter.String())
		for i := range r.Values {
			f.note(list[1+i].Data, "its "+model.Label(&r.Values[i])+": "+model.Amount(&r.Values[i]))
		}
	}
}

// softlinkAlarms is indexed by the alarm type, as the sibling WB169-SI2 numbers them.
var softlinkAlarms = []model.Alarm{
	0: model.Reset, 4: past(model.InputFault), 5: model.InputFault,
	15: model.Leak, 16: past(model.Leak), 17: model.Burst, 18: past(model.Burst),
}

// readSoftlinkAlarm reads an alarm message, in which VIF 7A is not a bus address.
func readSoftlinkAlarm(f *Frame) {
	f.Unbilled = true
	if i := f.Records.Find("\x02\x7A"); i >= 0 {
		f.Values[i].Quantity = "alarm_category"
	}
	alarm := model.General
	if i := f.Records.Find("\x42\x7A"); i >= 0 {
		f.Values[i].Quantity, f.Values[i].Storage = "alarm_type", 0
		if code := f.Records.List[i].Bits(); code < uint64(len(softlinkAlarms)) && softlinkAlarms[code] != "" {
			alarm = softlinkAlarms[code]
		}
	}
	f.Raise(alarm)
}
