package gatewaydb

import (
	"time"

	"amrftp/internal/db"
)

// BeginDelivery makes an upload the first of a gateway's latest delivery, unless the present one began since a time.
func BeginDelivery(tx db.Tx, gateway, upload int64, made, unlessSince time.Time) {
	// The first release stored a wild clock's time too, which no later file would ever pass.
	tx.Exec(`UPDATE gateways SET delivery_upload_id = ?, delivery_made_at = ?
		WHERE id = ? AND (delivery_made_at < ? OR delivery_made_at > ?)`, upload, made.Unix(), gateway, unlessSince.Unix(), time.Now().Unix()+db.SecondsPerDay)
}
