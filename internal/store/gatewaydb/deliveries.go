package gatewaydb

import (
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
)

// OneDelivery is how many seconds apart the parts of a delivery may have been made.
const OneDelivery = 600

// MadeAt is the time in a file's name, or its arrival if the gateway's clock cannot have been right.
func MadeAt(name string, arrived time.Time) int64 {
	if parsed, _ := gp2.ParseName(name); !(gp2.Record{Time: parsed.Time}).Suspect(arrived, nil) {
		return parsed.Time.Unix()
	}
	return arrived.Unix()
}

// NoteDelivery marks where a gateway's latest delivery begins. An older file begins none, however late it comes.
func NoteDelivery(tx db.Tx, gateway, upload int64, name string) {
	now := time.Now()
	made := MadeAt(name, now)
	// The first release stored a wild clock's time too, which no later file would ever pass.
	tx.Exec(`UPDATE gateways SET delivery_upload_id = ?, delivery_made_at = ?
		WHERE id = ? AND (delivery_made_at < ? OR delivery_made_at > ?)`, upload, made, gateway, made-OneDelivery, now.Unix()+db.SecondsPerDay)
}
