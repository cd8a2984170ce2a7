package meters_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"amrftp/meters"
)

// keyMap is the simplest KeySource.
type keyMap map[meters.ID][]meters.Key

func (m keyMap) Keys(id meters.ID, _ int) []meters.Key { return m[id] }

func Example() {
	key, err := meters.ParseKey("9A25139E3244CC2E391A8EF6B915B697")
	if err != nil {
		log.Fatal(err)
	}
	frame, err := hex.DecodeString("27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59")
	if err != nil {
		log.Fatal(err)
	}

	decoder := meters.NewDecoder(keyMap{"32666857": {key}})
	for _, r := range decoder.Decode(frame) {
		switch {
		case r.State != meters.OK:
			fmt.Println(r.Meter, r.State, r.Detail)
		case r.Main != nil:
			fmt.Println(r.Meter, r.Meter.Medium, r.Main, r.Main.Unit)
		}
	}
	// Output: KAM-32666857 electricity 2.06 kWh
}
