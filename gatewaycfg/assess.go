package gatewaycfg

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"amrftp/internal/plural"
	"amrftp/meters"
)

// Risk is something that may go wrong with a valid change.
type Risk struct {
	Field   Field
	Confirm bool   // the operator must confirm it; otherwise it is a warning
	Message string // says what can go wrong; holds no secret
}

// Risks lists those that need confirmation first, then the warnings.
type Risks []Risk

// NeedConfirmation reports whether the change must wait for the operator's
// explicit consent.
func (rs Risks) NeedConfirmation() bool {
	return slices.ContainsFunc(rs, func(r Risk) bool { return r.Confirm })
}

func (rs *Risks) add(field Field, confirm bool, format string, args ...any) {
	*rs = append(*rs, Risk{field, confirm, fmt.Sprintf(format, args...)})
}

// Sorted returns a copy with those that need confirmation first, for risks that
// were gathered from several places.
func (rs Risks) Sorted() Risks {
	var confirm, warn Risks
	for _, r := range rs {
		if r.Confirm {
			confirm = append(confirm, r)
		} else {
			warn = append(warn, r)
		}
	}
	return append(confirm, warn...)
}

// Where a battery estimate or a calendar starts to matter.
const (
	largeLoss      = 1.0 / 3
	noticeableLoss = 0.1
	shortLifeYears = 5
	workStarts     = 8 // local hours
	workEnds       = 17
	// The longest that an operator should have to wait to correct a mistake.
	longSilence = 32 * hoursPerDay * time.Hour
)

// Assess tells what can go wrong if a gateway that runs previous installs next,
// which should be valid. Pass a nil previous if what it runs is unknown: then
// its connection settings need confirming, and battery life is compared with
// that of [New].
//
// These need confirmation: changing a parameter marked [Param.Confirm], parking,
// a filter that drops meters now being read, and losing a third of the battery
// life, or a tenth if under five years remain. The rest are warnings.
func Assess(previous, next *Config, site Site) Risks {
	a := assessment{previous: previous, next: next, site: site}
	a.Risks = next.Proofread(site)
	a.changes()
	a.checkLikelyTypos()
	a.operation()
	a.filter()
	a.radio()
	a.calendar()
	a.resources()
	return a.Sorted()
}

type assessment struct {
	Risks
	previous, next *Config
	site           Site
}

// warn adds a warning that ends with the parameter's own risk.
func (a *assessment) warn(name Field, format string, args ...any) {
	a.add(name, false, "%s. %s", fmt.Sprintf(format, args...), findParam(name).Risk)
}

func (a *assessment) changes() {
	if a.previous == nil {
		a.firstConfig()
		return
	}
	for _, change := range Diff(a.previous, a.next) {
		switch p := findParam(change.Field); {
		case p != nil && (p.Confirm || p.warn):
			a.add(p.Name, p.Confirm, "%s. %s", change, p.Risk)
		case change.Field == FieldOther && change.Label != commentLabel && change.Kind == Removed:
			a.add(FieldOther, false, "%s. It is not in the guide, so the effect is unknown.", change)
		}
	}
	if before, after := a.previous.Int(ListenSeconds), a.next.Int(ListenSeconds); after < before {
		a.warn(ListenSeconds, "The listening time falls from %d s to %d s", before, after)
	}
}

// firstConfig asks for one confirmation a group, since ten alike go unread.
func (a *assessment) firstConfig() {
	for _, first := range []Field{APN, DataAddress, ControlAddress} {
		lead := findParam(first)
		var settings []string
		for _, p := range params {
			if p.Group != lead.Group || !p.Confirm {
				continue
			}
			switch value := a.next.Get(p.Name); {
			case value == "":
				settings = append(settings, p.Label+" (none)")
			case p.hides(value):
				settings = append(settings, p.Label)
			default:
				settings = append(settings, p.Label+" "+quote(value))
			}
		}
		a.add(first, true, "What the gateway runs now is unknown, so check these against what the supplier set: %s. %s",
			joinWords(settings, "and"), lead.Risk)
	}
	for _, p := range params {
		if value := a.next.Get(p.Name); p.Undocumented && p.Confirm && value != "" && value != p.Default {
			a.add(p.Name, true, "%s is %s, where the guide's example has %q. %s", p.Label, quote(value), p.Default, p.Risk)
		}
	}
	if a.next.Get(timeServer) == "" {
		a.warn(timeServer, "No time server is named, so the gateway is assumed to keep the one it has")
	}
}

// checkLikelyTypos looks for new connection settings that are allowed but seldom meant.
func (a *assessment) checkLikelyTypos() {
	for _, p := range params {
		value := a.next.Get(p.Name)
		if !p.Confirm || a.previous != nil && a.previous.Get(p.Name) == value {
			continue
		}
		switch {
		case p.Kind == KindAddress && isLoopback(value):
			a.add(p.Name, false, "%s is a loopback address, which a real gateway can never reach.", p.Label)
		case value != strings.TrimSpace(value):
			a.add(p.Name, false, "%s starts or ends with a space, which the gateway will take as part of it.", p.Label)
		case strings.ContainsAny(value, `&<"`) || !isASCII(value):
			a.add(p.Name, false, "%s has a character that XML escapes or that is not ASCII. The guide does not say that the gateway reads those rightly.", p.Label)
		}
	}
}

func isLoopback(address string) bool {
	host, _, _ := strings.Cut(address, ":")
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

func (a *assessment) operation() {
	if a.next.Int(State) == parked {
		a.add(State, true, "This config parks the gateway. %s", findParam(State).Risk)
	}
	if (a.next.Int(InstallDuration) == 0) != (a.next.Int(InstallPeriod) == 0) {
		a.warn(InstallDuration, "Only one of installation mode's duration and interval is set, which is assumed to leave it off")
	}
	if a.next.Int(Encrypt) == 0 {
		return
	}
	if a.previous == nil || a.previous.Int(Encrypt) == 0 || a.previous.Int(Compress) < a.next.Int(Compress) {
		a.warn(Encrypt, "Files will be encrypted")
	}
	if cmp.Or(a.next.Get(FileKey), factoryKey) == factoryKey {
		a.add(FileKey, false, "The file key is the factory's, which is public, so encryption hides nothing.")
	}
}

func (a *assessment) filter() {
	filter, _ := a.next.readManufacturers()
	if len(filter) == 0 {
		return
	}
	var before []meters.Manufacturer
	if a.previous != nil {
		before, _ = a.previous.readManufacturers()
	}
	var dropped []string
	var makers []meters.Manufacturer
	newly := false
	for _, m := range a.site.Meters {
		if m.Read && !passes(filter, m) {
			dropped = append(dropped, m.Address.Label())
			makers = append(makers, m.Address.Manufacturer())
			newly = newly || passes(before, m)
		}
	}
	switch {
	case dropped != nil:
		a.add(FieldManufacturers, newly, "The manufacturer filter leaves out %s, and so %s now being read: %s. Their readings stop without notice.",
			someOf(makerNames(makers)), plural.Count(len(dropped), "meter"), someOf(dropped))
	case !slices.Equal(makerNames(before), makerNames(filter)):
		a.add(FieldManufacturers, false, "Only meters of %s will be recorded. Others are dropped without notice.", joinWords(makerNames(filter), "and"))
	}
}

func (a *assessment) radio() {
	filter, _ := a.next.readManufacturers()
	limit := a.next.Int(MaxFrameLength)
	var heard, kamstrup, longest int
	var cut []string
	for _, m := range a.site.Meters {
		if !passes(filter, m) {
			continue
		}
		heard++
		if m.Address.Manufacturer().String() == "KAM" {
			kamstrup++
		}
		if length := min(m.FrameLength, findParam(MaxFrameLength).Max); length > limit {
			cut, longest = append(cut, m.Address.Label()), max(longest, length)
		}
	}
	// A gateway that is at its limit never reports more, so equal is suspect too.
	if most := a.next.Int(MaxMeters); heard >= most {
		a.warn(MaxMeters, "The gateway hears %s and the meter limit is %d", plural.Count(heard, "meter"), most)
	}
	const longFrame = 170
	switch {
	case cut != nil:
		a.warn(MaxFrameLength, "The longest frame is set to %d bytes, but frames of up to %d come from %s (%s)", limit, longest, plural.Count(len(cut), "meter"), someOf(cut))
	case len(a.site.Meters) == 0 && limit <= longFrame:
		a.warn(MaxFrameLength, "The longest frame is set to %d bytes, and some meters send more than %d", limit, longFrame)
	}
	if kamstrup > 0 && a.next.Int(MultiFrame) == 0 {
		a.warn(MultiFrame, "The gateway hears %s and keeps one frame of each", plural.Count(kamstrup, "Kamstrup meter"))
	}
}

func (a *assessment) calendar() {
	calendar, _ := a.next.readCalendar()
	zone := cmp.Or(a.site.Zone, time.UTC)
	var byDay, overlap bool
	for _, r := range calendar {
		for _, month := range []time.Month{time.January, time.July} { // winter and summer time
			hour := time.Date(2025, month, 1, r.Hour, 0, 0, 0, time.UTC).In(zone).Hour()
			byDay = byDay || r.Days&EveryDay != 0 && hour >= workStarts && hour < workEnds
		}
		overlap = overlap || !r.Send && r.Days&calendar.days(r.Hour, Send) != 0
	}
	if !byDay {
		a.add(FieldCalendar, false, "The gateway never listens between %02d:00 and %02d:00 (%s). Many meters send only in working hours, and will be missed.", workStarts, workEnds, zone)
	}
	if overlap {
		a.add(FieldCalendar, false, "A rule that sends and one that only listens share a day and hour. The guide does not say which wins, so that connection may not happen.")
	}
}

func (a *assessment) resources() {
	before := cmp.Or(a.previous, New()).Estimate(a.site).BatteryYears
	e := a.next.Estimate(a.site)
	const cause = "Frequent wake-ups, long listening and installation mode drain the battery, and a flat one takes a site visit."
	switch loss, short := 1-e.BatteryYears/before, e.BatteryYears < shortLifeYears; {
	case loss >= noticeableLoss:
		baseline := ""
		if a.previous == nil {
			baseline = " with default settings"
		}
		a.add(FieldCalendar, loss >= largeLoss || short, "Battery life falls from about %.1f years%s to %.1f. %s", before, baseline, e.BatteryYears, cause)
	case short:
		a.add(FieldCalendar, false, "Battery life is only about %.1f years. %s", e.BatteryYears, cause)
	}
	if e.InstallationShare > 0 {
		a.warn(InstallDuration, "Installation mode uses up to %.1f %% of the battery, perhaps each time a config that has it is installed", 100*e.InstallationShare)
	}
	if e.PeakBytes > MemoryBytes {
		basis := ""
		if e.Assumed {
			basis = fmt.Sprintf(" if it hears %d typical meters", assumedMeters)
		}
		a.add(FieldCalendar, false, "The gateway gathers up to %d kB between two connections%s, and holds %d kB. The rest is lost: send more often, listen less often or filter the meters.",
			(e.PeakBytes+999)/1000, basis, MemoryBytes/1000)
	}
	if e.LongestSilence > longSilence {
		a.add(FieldCalendar, false, "Up to %.0f days pass between connections, since short months skip the last days. Readings and corrections wait that long.", e.LongestSilence.Hours()/hoursPerDay)
	}
}

// AssessMeterList tells what can go wrong if the gateway records only the listed
// meters. A meter file is assumed to add to the gateway's list, so pass the whole
// list that it will hold. An empty one lets every meter through. Leaving out a
// meter now being read needs confirmation.
func AssessMeterList(list []LinkAddress, site Site) Risks {
	if len(list) == 0 {
		return nil
	}
	listed, heard := map[LinkAddress]bool{}, map[LinkAddress]bool{}
	for _, address := range list {
		listed[address] = true
	}
	var dropped, unheard []string
	for _, m := range site.Meters {
		heard[m.Address] = true
		if m.Read && !listed[m.Address] {
			dropped = append(dropped, m.Address.Label())
		}
	}
	for _, address := range list {
		if !heard[address] {
			unheard = append(unheard, address.String())
		}
	}
	var risks Risks
	if dropped != nil {
		risks.add(FieldMeterList, true, "The list leaves out %s now being read: %s. Their readings stop without notice.", plural.Count(len(dropped), "meter"), someOf(dropped))
	}
	if unheard != nil {
		risks.add(FieldMeterList, false, "The gateway has not heard %s on the list: %s. An entry matches only the address as sent by radio, which may differ from the number on the meter.",
			plural.Count(len(unheard), "meter"), someOf(unheard))
	}
	return risks
}
