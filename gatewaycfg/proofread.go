package gatewaycfg

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"amrftp/internal/typo"
	"amrftp/meters"
)

// Proofread warns of what is allowed in a config and probably not what its writer
// meant: settings that the guide does not have, or spells otherwise, and
// manufacturer codes whose bytes seem swapped. The config need not be valid.
// [Assess] includes these warnings.
func (c *Config) Proofread(site Site) Risks {
	var risks Risks
	for _, s := range c.unknownNames() {
		risks.add(FieldOther, false, "%s", s)
	}
	filter, _ := c.readManufacturers()
	for _, maker := range filter {
		swapped := meters.Manufacturer(bits.ReverseBytes16(uint16(maker)))
		if !site.hears(maker) && (site.hears(swapped) || hexOfMaker(maker) == guideSwappedCode) {
			risks.add(FieldManufacturers, false, "The manufacturer filter has %s, which in radio order is %s, and no such meter has been heard. If you mean %s, write %s.",
				hexOfMaker(maker), maker, swapped, hexOfMaker(swapped))
		}
	}
	return risks
}

// guideSwappedCode is how the guide's note on the filter (5.1.1.3) writes ARF, against its own example.
const guideSwappedCode = "0646"

func (s Site) hears(maker meters.Manufacturer) bool {
	return slices.Contains(s.Makers, maker) || slices.ContainsFunc(s.Meters, func(m HeardMeter) bool { return m.Address.Manufacturer() == maker })
}

// unknownName is an attribute or element that the guide does not have.
type unknownName struct {
	label string
	// meant is the setting that it resembles, if any, and spelling how the guide writes that.
	meant    Field
	spelling string
}

func (s unknownName) String() string {
	if s.meant == "" {
		return s.label + " is no known setting. It is sent as it stands, and its effect is unknown."
	}
	return fmt.Sprintf("%s is no known setting, so the gateway may ignore it. Did you mean %s?", s.label, s.spelling)
}

// unknownNames returns each once, in the order of the file.
func (c *Config) unknownNames() (found []unknownName) {
	c.eachValue(func(v value) {
		if v.field != FieldOther || v.element == nil || v.key == "" && isKnownElement(v.element) {
			return
		}
		s := unknownName{label: v.label}
		if at, ok := resembledPlace(place{v.element.FullTag(), v.key}); ok {
			s.meant, s.spelling = fieldAt(at), fmt.Sprintf("<%s %s>", at.tag, at.key)
			if v.element.Parent() != c.doc.Root() {
				s.spelling += ", directly inside <config>"
			}
		}
		if !slices.Contains(found, s) {
			found = append(found, s)
		}
	})
	return found
}

func isKnownElement(e *etree.Element) bool {
	return slices.ContainsFunc(guidePlaces, func(at place) bool { return at.tag == e.FullTag() })
}

// guidePlaces has every setting as the guide's example writes it.
var guidePlaces = func() (places []place) {
	for _, l := range layout {
		for _, name := range l.fields {
			places = append(places, place{l.tag, string(name)})
		}
	}
	return append(places, slices.SortedFunc(maps.Keys(listFieldAt), func(a, b place) int { return strings.Compare(a.key, b.key) })...)
}()

// resembledPlace finds the setting that has the same name but for case, separators
// and its element, or else a name one slip away. Without a key, the tag is the name.
func resembledPlace(written place) (place, bool) {
	name := plainName(written.key)
	if name == "" {
		name = plainName(written.tag)
	}
	const distinctive = 4 // a shorter name resembles too many by chance
	for _, matches := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		func(a, b string) bool { return len(a) >= distinctive && typo.OneApart(a, b) },
	} {
		for _, at := range guidePlaces {
			// A name such as id means something only in an element like its own.
			tag := plainName(written.tag)
			if _, ofList := listFieldAt[at]; ofList && !strings.HasPrefix(tag, at.tag) && !typo.OneApart(tag, at.tag) {
				continue
			}
			if matches(name, plainName(at.key)) {
				return at, true
			}
		}
	}
	return place{}, false
}

var separators = strings.NewReplacer("_", "", "-", "", ".", "", " ", "")

func plainName(name string) string { return strings.ToLower(separators.Replace(name)) }

// errNoParam suggests the parameter that a name resembles.
func errNoParam(name Field) error {
	if at, ok := resembledPlace(place{key: string(name)}); ok {
		return fmt.Errorf("a config has no parameter %q: did you mean %s?", name, at.key)
	}
	return fmt.Errorf("a config has no parameter %q", name)
}
