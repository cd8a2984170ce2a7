package meters

import (
	"encoding/hex"
	"fmt"
	"strings"

	"amrftp/meters/internal/model"
)

// Identity names a meter. Its String method returns a name such as "KAM-32666857".
//
//	Manufacturer  Manufacturer
//	ID            ID   // "" if the frame is too short to name a meter
//	Version, Type byte // as the meter sends them
//	Medium        Medium
type Identity = model.Identity

// Manufacturer is a maker's code as a uint16 with bit 15 cleared. Its String method returns the letters, such as "KAM".
type Manufacturer = model.Manufacturer

// ParseManufacturer reads three letters such as "KAM", in either case.
func ParseManufacturer(s string) (Manufacturer, error) { return model.ParseManufacturer(s) }

// ID is a meter's number as a string in upper case, as it is printed: eight
// digits, the serial number of a meter behind a Softlink module, or the 16 hex
// digits of a DevEUI.
type ID = model.ID

// Medium is what a meter measures, as a stable name: "water", "warm_water",
// "electricity", "gas", "heat", "heat_cost_allocator" and so on.
type Medium = model.Medium

// DevEUI is a LoRaWAN device's address, in the order in which it is printed.
type DevEUI [8]byte

// ParseDevEUI reads 16 hex digits, which spaces, dashes or colons may group.
func ParseDevEUI(s string) (DevEUI, error) {
	b, err := parseGroupedHex(s)
	if err != nil || len(b) != len(DevEUI{}) {
		return DevEUI{}, fmt.Errorf("DevEUI %q is not 16 hex digits", s)
	}
	return DevEUI(b), nil
}

// String returns 16 upper-case hex digits.
func (e DevEUI) String() string { return fmt.Sprintf("%X", e[:]) }

var separators = strings.NewReplacer(" ", "", "-", "", ":", "")

func parseGroupedHex(s string) ([]byte, error) {
	return hex.DecodeString(separators.Replace(strings.TrimSpace(s)))
}
