package fleet

import (
	"fmt"
	"regexp"
	"strings"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/refusal"
)

// ErrFirmwareVersion refuses a firmware file whose version is not known.
var ErrFirmwareVersion = fmt.Errorf("%w firmware version", refusal.ErrInvalid)

var dottedNumber = regexp.MustCompile(`\d+(\.\d+){2,}`)

// NameFirmware returns the name under which to serve a firmware file, and its version, which if not given is taken from
// the file's base name.
func NameFirmware(name, version string) (served, exact string, err error) {
	refuse := func(format string, args ...any) (string, string, error) {
		return "", "", refusal.InField("firmware", refusal.Errorf(ErrFirmwareVersion, format, args...))
	}
	if version = strings.TrimSpace(version); version == "" {
		found := dottedNumber.FindAllString(name, 2)
		if len(found) != 1 {
			return refuse("the name %q does not tell the firmware's version, as amrgateway_3.1.0.tar would", name)
		}
		version = found[0]
	}
	// A gateway that installs it must report this very text, or it would fetch the file at every call.
	var parsed gp2.Version
	if err := parsed.UnmarshalText([]byte(version)); err != nil {
		return refuse("%v", err)
	}
	version = parsed.String()

	_, unfit := gatewaycfg.Upgrade{FirmwareVersion: version, FirmwareFile: name}.Bytes()
	_, isControl := gatewaycfg.ParseFileName(name)
	_, isData := gp2.ParseName(name)
	if unfit != nil || isControl || isData || !strings.Contains(name, version) {
		name = "amrgateway_" + version + ".tar" // as in the guide
	}
	return name, version, nil
}
