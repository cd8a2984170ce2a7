package fleet

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/ingest"
)

// FirmwareField is what the problems with a firmware file are about.
const FirmwareField gatewaycfg.Field = "firmware"

var dottedNumber = regexp.MustCompile(`\d+(\.\d+){2,}`)

// AddFirmware stores a firmware file and returns its version, which if not given is taken from the file's base name.
// A refusal is gatewaycfg.Problems or one of the store's.
func AddFirmware(ctx context.Context, store *data.Store, name, version string, content []byte) (string, error) {
	refuse := func(format string, args ...any) (string, error) {
		return "", gatewaycfg.Problems{{Field: FirmwareField, Message: fmt.Sprintf(format, args...)}}
	}
	if version = strings.TrimSpace(version); version == "" {
		found := dottedNumber.FindAllString(name, 2)
		if len(found) != 1 {
			return refuse("The name %q does not tell the firmware's version, as amrgateway_3.1.0.tar would.", name)
		}
		version = found[0]
	}
	// A gateway that installs it must report this very text, or it would fetch the file at every call.
	var parsed gp2.Version
	if err := parsed.UnmarshalText([]byte(version)); err != nil {
		return refuse("%v.", err)
	}
	version = parsed.String()

	_, unfit := gatewaycfg.Upgrade{FirmwareVersion: version, FirmwareFile: name}.Bytes()
	_, isControl := gatewaycfg.ParseFileName(name)
	if unfit != nil || isControl || !strings.Contains(name, version) || ingest.LabelByName(name).Kind != data.KindUnknown {
		name = "amrgateway_" + version + ".tar" // as in the guide
	}
	return version, store.AddFirmware(ctx, version, name, content)
}

// StageFirmware offers stored firmware to gateways. It returns for how many, and those that run it already.
func StageFirmware(ctx context.Context, store *data.Store, serials []string, version string) (int, []Skipped, error) {
	gateways := make([]data.Gateway, len(serials))
	for i, serial := range serials {
		var err error
		if gateways[i], err = store.Gateway(ctx, serial); err != nil {
			return 0, nil, err
		}
	}
	return forEach(ctx, serials, data.ErrExists, func(ctx context.Context, i int) error {
		return store.StageFirmware(ctx, gateways[i], version)
	})
}
