package fleet

import (
	"time"

	"amrftp/gp2"
	"amrftp/internal/store/statusdb"
)

// OneDelivery is how far apart the parts of a delivery may have been made.
const OneDelivery = 10 * time.Minute

// MadeAt is the time in a data file's name, or its arrival if the gateway's clock cannot have been right.
func MadeAt(name string, arrived time.Time) time.Time {
	if parsed, _ := gp2.ParseName(name); !(gp2.Record{Time: parsed.Time}).Suspect(arrived, nil) {
		return parsed.Time
	}
	return arrived
}

// InDelivery reports whether a file is part of its gateway's latest delivery, and not an older one that came late.
func InDelivery(f statusdb.DeliveredFile) bool {
	return f.First || MadeAt(f.Name, f.Arrived).Sub(f.Began).Abs() <= OneDelivery
}
