package settings

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// SiteZone is typed for a gateway that is to follow the site's time zone.
const SiteZone = "site"

var fixedOffset = regexp.MustCompile(`^(?i:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?$`)

// LoadZone is time.LoadLocation that also takes a fixed offset. It names that like UTC+01:00.
func LoadZone(name string) (*time.Location, error) {
	match := fixedOffset.FindStringSubmatch(name)
	if match == nil {
		return time.LoadLocation(name)
	}
	hours, _ := strconv.Atoi(match[2])
	minutes, _ := strconv.Atoi(match[3]) // 0 if there are none
	seconds := 60 * (60*hours + minutes)
	if match[1] == "-" {
		seconds = -seconds
	}
	return time.FixedZone(fmt.Sprintf("UTC%s%02d:%02d", match[1], hours, minutes), seconds), nil
}

// ParseGatewayZone returns a gateway's time zone as it is stored, which is "" for the site's.
func ParseGatewayZone(typed string) (string, error) {
	if typed = strings.TrimSpace(typed); typed == "" || strings.EqualFold(typed, SiteZone) {
		return "", nil
	}
	zone, err := LoadZone(typed)
	if err != nil || !isTimeZone(typed) && !fixedOffset.MatchString(typed) {
		return "", fmt.Errorf("%.40q is no time zone: write a name such as Europe/Berlin, a fixed offset such as UTC+01:00, or %s", typed, SiteZone)
	}
	return zone.String(), nil
}
