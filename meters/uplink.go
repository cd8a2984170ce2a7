package meters

import (
	"time"

	"amrftp/meters/internal/family"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
	"amrftp/meters/internal/transport"
)

// DeviceKind is a stable name for the way in which a LoRaWAN device writes its payloads.
// Neither a payload nor its port tells the kind, so the caller must know it.
type DeviceKind string

// The kinds of device.
const (
	ArrowWAN DeviceKind = "arrowwan" // Maddalena ArrowWAN
	Axioma   DeviceKind = "axioma"   // Axioma Qalcosonic W1
	Elvaco   DeviceKind = "elvaco"   // Elvaco CMi41xx, a module in heat meters
	OMS      DeviceKind = "oms"      // OMS over LoRaWAN, as Kamstrup's flowIQ 2200 sends it
	Sontex   DeviceKind = "sontex"   // Sontex Supercal 7x9
)

// Device is a LoRaWAN device, and what its payloads have told of its meter. Devices compare with ==.
//
// Start with Kind and DevEUI alone, also when the kind is changed. Store the Device of each [UplinkResult]
// if it differs, Address and ByDevEUI both, and pass it with the next payload. That makes one meter
// of a device that sends its meter's number only now and then.
//
// An ArrowWAN and an Axioma are always named by their DevEUI, so their Device never changes.
type Device struct {
	Kind   DeviceKind
	DevEUI DevEUI
	// Address is the meter's own, in the order of Result.Link, or zero if no payload has told it. It
	// names the meter of a payload that has no number, and is needed to decrypt an OMS short header.
	Address [8]byte
	// ByDevEUI says that the device gave a reading before it told an Address. Its
	// meter was then named by the DevEUI, and keeps that name when an Address comes.
	ByDevEUI bool
}

// Uplink is one payload of a device, as the network server has decrypted it.
type Uplink struct {
	Device  Device
	Port    int
	Payload []byte
	// Time is when the uplink was received. An Axioma's payload has no other check
	// than that its clock agrees with this. The zero Time leaves that check out.
	Time time.Time
}

// UplinkResult is what one payload says. If its Meter.ID is "", no meter should be made of it.
//
// Each Billing value with a time in At is a reading at that time. Main without At is a reading at the
// time of the uplink, and may come beside those. In a payload that is only a log, Main is the newest point.
// Whether a local time fits the uplink's is for the caller to judge, who knows the time zone.
type UplinkResult struct {
	Result
	// Device is that of the Uplink, with what this payload adds to it.
	Device Device
	// Foreign says that the payload is none that this kind of device is known to send. State is Unsupported.
	Foreign bool
	// NeedsAddress says that the payload cannot be read until Device.Address is known, as with
	// an encrypted short header before the installation frame. State is Unsupported.
	NeedsAddress bool
	// UTC says that the times in Values are in UTC. Otherwise they are the meter's local time.
	UTC bool
}

// DecodeLoRaWAN reads the payload of any kind of device. It does not change or keep the payload.
// An OMS meter's keys are asked for under its own number, even if it is named by the DevEUI.
func (d *Decoder) DecodeLoRaWAN(u Uplink) UplinkResult {
	device, problem := d.readLoRaWAN(u, false)
	out := UplinkResult{Device: u.Device, UTC: u.Device.Kind == Axioma}
	if problem != nil {
		out.Foreign, out.NeedsAddress = problem.State == model.Foreign, problem.State == model.Nameless
	}
	if out.Foreign || out.NeedsAddress {
		out.Result = Result{State: Unsupported, Detail: problem.Detail, Telegram: d.common.Telegram}
		return out
	}
	out.Result = d.finishUplink(u.Device.Kind, problem)[0]
	out.Device.Address, out.Device.ByDevEUI = device.Address, device.ByEUI
	if device.ByEUI && device.Unnumbered.ID != "" {
		out.Meter = device.Unnumbered
	}
	return out
}

// ExplainLoRaWAN is Explain for the argument of DecodeLoRaWAN.
func (d *Decoder) ExplainLoRaWAN(u Uplink) []Span {
	d.readLoRaWAN(u, true)
	return d.spans(u.Payload)
}

// DecodeUplink reads the LoRaWAN payload of a Maddalena ArrowWAN, whose ID is its DevEUI.
// A measurement has no present value: its Main is the newest point, with the time in At.
// Unlike DecodeLoRaWAN, it names that meter whatever the payload is.
func (d *Decoder) DecodeUplink(eui DevEUI, port int, payload []byte) []Result {
	d.startUplink(eui, port, payload, false)
	return d.finishUplink(ArrowWAN, d.readArrowWAN(eui, port))
}

// ExplainUplink is Explain for the arguments of DecodeUplink.
func (d *Decoder) ExplainUplink(eui DevEUI, port int, payload []byte) []Span {
	return d.ExplainLoRaWAN(Uplink{Device: Device{Kind: ArrowWAN, DevEUI: eui}, Port: port, Payload: payload})
}

// maxPayloadSize is the most that LoRaWAN carries, at its highest data rates.
const maxPayloadSize = 242

func (d *Decoder) startUplink(eui DevEUI, port int, payload []byte, explain bool) {
	d.start(d.link.Hold(payload), link.UplinkTelegram(eui, byte(port), payload), explain)
}

func (d *Decoder) readLoRaWAN(u Uplink, explain bool) (device family.Device, problem *model.Problem) {
	f, eui := &d.frame, u.Device.DevEUI
	d.startUplink(eui, u.Port, u.Payload, explain)
	device = family.Device{EUI: ID(records.Hex(eui[:])), Address: u.Device.Address, ByEUI: u.Device.ByDevEUI}
	if size := len(u.Payload); size == 0 || size > maxPayloadSize {
		return device, model.Problemf(model.Foreign, "a LoRaWAN payload has 1 to %d bytes, not %d", maxPayloadSize, size)
	}
	switch u.Device.Kind {
	case ArrowWAN:
		if problem = d.readArrowWAN(eui, u.Port); problem != nil && !f.MayBeArrowWAN(eui, u.Port) {
			problem = model.Problemf(model.Foreign, "the payload on port %d is not an ArrowWAN's", u.Port)
		}
		return device, problem
	case Axioma:
		return device, d.complete(f.ReadAxioma(device.EUI, u.Port, u.Time))
	case Elvaco:
		problem = f.ReadElvaco(&device)
	case OMS:
		problem = d.readOMS(&device)
	case Sontex:
		problem = f.ReadSontex(&device)
	default:
		problem = model.Problemf(model.Foreign, "%q is no kind of device that is read", u.Device.Kind)
	}
	if problem = d.complete(problem); problem == nil {
		problem = f.SettleName(&device)
	}
	return device, problem
}

func (d *Decoder) readArrowWAN(eui DevEUI, port int) (problem *model.Problem) {
	d.compact = true
	d.common.Signature, problem = d.frame.ReadUplink(eui, port)
	return d.complete(problem)
}

// readOMS reads a payload that is a radio frame from its CI field on.
func (d *Decoder) readOMS(device *family.Device) *model.Problem {
	f, m := &d.frame, &d.message
	*m = transport.Message{Sender: device.Address, Keys: f.Keys, Trace: f.Trace}
	if problem := m.ReadUplinkHeaders(f.Bytes); problem != nil {
		return problem
	}
	if m.Meter == (link.Address{}) && m.Encrypted() {
		return model.Problemf(model.Nameless, "the payload is encrypted, and its short header lacks the meter's address: an installation frame must tell it")
	}
	defaults := f.IdentifyOMS(device, m.Meter)
	if problem := m.Open(f.Meter.ID, defaults); problem != nil {
		return problem
	}
	f.Content, f.Status, f.Data, f.Sealed = m.Content, m.Status, m.Data, m.Sealed
	return f.SplitOMS(device)
}

func (d *Decoder) finishUplink(kind DeviceKind, problem *model.Problem) []Result {
	hasPresent := d.frame.HasPresentRegister() // asked first, since finish drops an empty one
	results := d.finish(problem)
	r := &results[0]
	onlyLog := !hasPresent && r.Main == nil
	for i := range r.Values {
		if v := &r.Values[i]; onlyLog && v.Billing && (r.Main == nil || v.At.In(time.UTC).After(r.Main.At.In(time.UTC))) {
			r.Main = v
		}
	}
	if kind != OMS && r.Security == UnexpectedlyClear {
		r.Security = Clear // the key is for the meter's radio frames; these payloads have only LoRaWAN's encryption
	}
	if kind == ArrowWAN && r.State == OK && r.Security == Clear {
		r.KeyIndex = 0
		for index := 1; index <= family.ArrowWANKeys && r.Security == Clear; index++ {
			if d.frame.Keys.Select(r.Meter.ID, index) {
				r.Security, r.KeyIndex = UnexpectedlyClear, index
			}
		}
	}
	return results
}
