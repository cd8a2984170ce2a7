package uploaddb

import (
	"fmt"

	"amrftp/internal/db"
)

// What the frames of a meter can wait for.
const (
	ForKey     = "key"
	ForFormat  = "format"
	ForDecoder = "decoder"
	// ForClock is for frames that were read, and whose times may change when more is known of their meter's clock.
	ForClock = "clock"
)

// FormatSubject is the subject of a wait ForFormat.
func FormatSubject(signature uint16) string { return fmt.Sprintf("%04X", signature) }

// WakeMeters marks as due the meters that wait for what has just come.
func WakeMeters(tx db.Tx, reason string, subjects []string) {
	// A withheld first record may open now, and so confirm its IV.
	Wake(tx, AwaitsIVProof, 0)
	tx.Exec("UPDATE waits SET due = TRUE WHERE reason = ? AND subject "+db.InList, reason, subjects)
}

// WakeClocks marks as due those of the meters that wait ForClock.
func WakeClocks(tx db.Tx, ids []int64) {
	if len(ids) > 0 {
		tx.Exec("UPDATE waits SET due = TRUE WHERE reason = ? AND subject = '' AND meter_id "+db.InList, ForClock, ids)
	}
}
