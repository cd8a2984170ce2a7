package simulate

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/meters"
)

// Settings are the parts of a config that a simulated gateway obeys. They hold
// no address, so no config can send a gateway to another server.
type Settings struct {
	Version               int // of the config that they came from
	Data, Control         Account
	DataPath, ControlPath string
	Wrapping              gp2.Wrapping
	FileKey               gp2.Key

	Calendar  gatewaycfg.Calendar
	Parked    bool
	ListenFor time.Duration

	MaxMeters      int
	MaxFrameLength int
	Manufacturers  []meters.Manufacturer // none means all
}

func (s Settings) wants(m *Meter) bool {
	return len(s.Manufacturers) == 0 || slices.Contains(s.Manufacturers, m.address.Manufacturer())
}

// configured returns the settings after a config file is installed.
func (s Settings) configured(file []byte) (Settings, error) {
	c, err := gatewaycfg.Parse(file)
	if err != nil {
		return Settings{}, err
	}
	calendar, calendarErr := c.Calendar()
	makers, makersErr := c.Manufacturers()
	key, keyErr := gp2.FactoryKey(), error(nil)
	if text := c.Get(gatewaycfg.FileKey); text != "" {
		key, keyErr = gp2.ParseKey(text)
	}
	if err := errors.Join(c.Validate(), calendarErr, makersErr, keyErr); err != nil {
		return Settings{}, err
	}
	const parked = 1
	return Settings{
		Version:     c.Version(),
		Data:        Account{c.Get(gatewaycfg.DataLogin), c.Get(gatewaycfg.DataPassword)},
		Control:     Account{c.Get(gatewaycfg.ControlLogin), c.Get(gatewaycfg.ControlPassword)},
		DataPath:    cmp.Or(c.Get(gatewaycfg.DataPath), "/"),
		ControlPath: s.ControlPath, // set only at the factory
		Wrapping:    s.wrapping(c.Int(gatewaycfg.Compress) == 1, c.Int(gatewaycfg.Encrypt) == 1),
		FileKey:     key,

		Calendar:  calendar,
		Parked:    c.Int(gatewaycfg.State) == parked,
		ListenFor: time.Duration(c.Int(gatewaycfg.ListenSeconds)) * time.Second,

		MaxMeters:      c.Int(gatewaycfg.MaxMeters),
		MaxFrameLength: c.Int(gatewaycfg.MaxFrameLength),
		Manufacturers:  makers,
	}, nil
}

func (s Settings) wrapping(compress, encrypt bool) gp2.Wrapping {
	switch {
	case compress && encrypt && s.Wrapping == gp2.AESThenGzip:
		return gp2.AESThenGzip // a config does not choose the order
	case compress && encrypt:
		return gp2.GzipThenAES
	case compress:
		return gp2.Gzip
	case encrypt:
		return gp2.AES
	default:
		return gp2.Plain
	}
}
