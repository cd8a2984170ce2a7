package simulate

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"amrftp/gp2"
)

// maxMeters keeps a mistyped flag from using up the memory.
const maxMeters = 5_000_000

// Options describe a fleet. Start from DefaultOptions.
type Options struct {
	Seed             uint64
	Gateways         int
	MetersPerGateway int
	// Start is when the history begins: meters and batteries were installed
	// before it, and Kamstrup meters send a full frame on its day.
	Start time.Time
	// FirstSerial is the first gateway's; the others count up from it.
	FirstSerial gp2.Serial

	// Encrypted is the share of meters that need a key, from 0 to 1.
	Encrypted float64
	// Shared is the share of meters that a second gateway hears too.
	Shared float64
	// Families, if any, are given to the meters in turn, in place of the usual
	// mix and of Encrypted.
	Families []Family

	// Wrappings are given to the gateways in turn.
	Wrappings []gp2.Wrapping
	FileKey   gp2.Key
	IV        gp2.IV
	// Account is every gateway's login for data and control, until a config or
	// the caller changes its Settings.
	Account Account
}

// Account is an FTP login.
type Account struct{ Login, Password string }

// DefaultOptions returns five gateways, one in each wrapping, with the factory
// key, a made-up IV and 40 meters each. A fifth of the meters are encrypted.
func DefaultOptions(start time.Time) Options {
	return Options{
		Seed: 1, Gateways: 5, MetersPerGateway: 40, Start: start, FirstSerial: 0x02100001,
		Encrypted: 0.2, Shared: 0.1,
		Wrappings: []gp2.Wrapping{gp2.Plain, gp2.Gzip, gp2.GzipThenAES, gp2.AES, gp2.AESThenGzip},
		FileKey:   gp2.FactoryKey(),
		IV:        gp2.IV{0xA1, 0xB2, 0xC3, 0xD4, 0xE5, 0xF6, 0x07, 0x18, 0x29, 0x3A, 0x4B, 0x5C, 0x6D, 0x7E, 0x8F, 0x90},
	}
}

func (o Options) validate() error {
	switch {
	case o.Gateways < 1 || o.MetersPerGateway < 1:
		return errors.New("a fleet needs at least one gateway, and one meter for each")
	case o.Gateways > maxMeters/o.MetersPerGateway:
		return fmt.Errorf("a fleet can have at most %d meters", maxMeters)
	case o.FirstSerial == 0 || o.FirstSerial+gp2.Serial(o.Gateways-1) < o.FirstSerial:
		return fmt.Errorf("%d serial numbers cannot start at %v", o.Gateways, o.FirstSerial)
	case !isShare(o.Encrypted) || !isShare(o.Shared):
		return errors.New("the shares of encrypted and of shared meters must be from 0 to 1")
	case len(o.Wrappings) == 0:
		return errors.New("a fleet needs at least one wrapping")
	}
	for _, family := range o.Families {
		if len(modelsOf(family)) == 0 {
			return fmt.Errorf("there is no meter family %q", family)
		}
	}
	return checkTime(o.Start)
}

func isShare(x float64) bool { return x >= 0 && x <= 1 }

// checkTime keeps to the years that the meters' date codings can hold.
func checkTime(t time.Time) error {
	if t.Year() < 2010 || t.Year() > 2079 {
		return fmt.Errorf("cannot simulate %s: the year must be from 2010 to 2079", t.Format(time.DateOnly))
	}
	return nil
}

// Fleet is gateways and the meters around them. Their exported fields may be
// changed while no method runs.
type Fleet struct {
	Gateways []*Gateway
	Meters   []*Meter // each once, in the order of their gateways

	centers []*IZARCenter
	bridges []*Bridge
}

// New builds a fleet. It opens no connection.
func New(o Options) (*Fleet, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	mix := newMix(o)
	f := &Fleet{}
	for i := range o.Gateways {
		g := newGateway(o, i)
		for range o.MetersPerGateway {
			m := newMeter(o, len(f.Meters), mix)
			f.Meters, g.Meters = append(f.Meters, m), append(g.Meters, m)
		}
		f.Gateways = append(f.Gateways, g)
	}
	for i, m := range f.Meters {
		if neighbour := (i / o.MetersPerGateway) ^ 1; neighbour < o.Gateways && m.luck.of("shared").share() < o.Shared {
			f.Gateways[neighbour].Meters = append(f.Gateways[neighbour].Meters, m)
		}
	}
	return f, nil
}

// KeysCSV returns the meters' keys under the header "id,key", without those
// marked KeyWithheld.
func (f *Fleet) KeysCSV() []byte {
	csv := bytes.NewBufferString("id,key\n")
	for _, m := range f.Meters {
		if m.Key != nil && !m.KeyWithheld {
			fmt.Fprintf(csv, "%s,%X\n", m.ID, m.Key)
		}
	}
	return csv.Bytes()
}

// Trouble names what AddTrouble picked. A fleet that is too small for one of
// them leaves it nil.
type Trouble struct {
	Silent      *Gateway
	WeakBattery *Gateway
	Leak        *Meter
	Keyless     []*Meter
}

// AddTrouble arranges, for a history that ends now, a gateway silent for five
// days, another with a weak battery, a water meter that has leaked for twelve
// days, and one key in eight left off the list.
func (f *Fleet) AddTrouble(now time.Time) Trouble {
	var t Trouble
	t.WeakBattery = f.Gateways[len(f.Gateways)/3]
	t.WeakBattery.WeakFrom = now.AddDate(0, 0, -75)
	if len(f.Gateways) > 1 {
		t.Silent = f.Gateways[len(f.Gateways)-1]
		t.Silent.SilentFrom = now.AddDate(0, 0, -5)
	}
	encrypted := 0
	for _, m := range f.Meters {
		if t.Leak == nil && m.Family == Diehl {
			t.Leak, m.LeakFrom = m, now.AddDate(0, 0, -12)
		}
		if m.Key != nil {
			if m.KeyWithheld = encrypted%8 == 0; m.KeyWithheld {
				t.Keyless = append(t.Keyless, m)
			}
			encrypted++
		}
	}
	return t
}
