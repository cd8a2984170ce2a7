package fleet

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// CheckMake refuses a gateway that is not from Adeunis.
func CheckMake(g gatewaydb.Gateway) error {
	if !uploaddb.IsOtherMake(g.Source) {
		return nil
	}
	return refusal.Errorf(refusal.ErrInvalid, "%s is a gateway from %s: configs, meter lists, firmware, logs, file keys and control accounts are for Adeunis gateways only",
		g.Serial, uploaddb.MakeOf(g.Source))
}

// Fact is one thing that a gateway has reported, in words.
type Fact struct{ Label, Value string }

// Facts put into words what a gateway of another make last said of itself. Its clock is shown as the gateway showed it.
func (h Health) Facts() (facts []Fact) {
	if h.OtherMake == nil || h.OtherMake.Health == nil {
		return nil
	}
	add := func(label, value string) {
		if value != "" {
			facts = append(facts, Fact{label, value})
		}
	}
	reported := h.OtherMake.Health
	add("Model", reported.Model)
	add("Hardware", reported.Hardware)
	add("Firmware", reported.Firmware)
	if !reported.Clock.IsZero() {
		add("Its clock", reported.Clock.Format("2006-01-02 15:04 -07:00"))
	}
	if seconds := reported.UptimeSeconds; seconds != nil {
		const hour, day = int64(time.Hour / time.Second), 24
		add("Running for", fmt.Sprintf("%d d %d h %d min", *seconds/hour/day, *seconds/hour%day, *seconds%hour/60))
	}
	if millivolts := reported.BusMillivolts; millivolts != nil {
		add("Bus voltage", meters.Decimal{Coefficient: *millivolts / 10, Exponent: -2}.String()+" V")
	}
	if milliamps := reported.BusMilliamps; milliamps != nil {
		add("Bus current", fmt.Sprint(*milliamps, " mA"))
	}
	return facts
}

// Product names a gateway's make, and its model if that is known. It is "" for the other sources.
func (h Health) Product() string {
	if h.OtherMake == nil {
		return uploaddb.MakeOf(h.Source)
	}
	return strings.TrimSpace(uploaddb.MakeOf(h.Source) + " " + h.OtherMake.Model)
}

var otherSerial = regexp.MustCompile(`^(?i:([a-z]{2,20})-([a-z0-9]{1,40})|[a-z0-9]{10,40})$`)

// ParseOtherSerial reports whether a text may be the serial number of another make's gateway.
// The source is zero if the text leaves out the make.
func ParseOtherSerial(typed string) (uploaddb.Source, bool) {
	match := otherSerial.FindStringSubmatch(strings.TrimSpace(typed))
	if match == nil || match[1] == "" {
		return uploaddb.Source{}, match != nil
	}
	return uploaddb.OtherMakeSource(match[1], "", match[2]), true
}
