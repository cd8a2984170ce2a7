package readingdb

import (
	"time"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
)

// Redate gives the frames that were added their judged times, one for each call of Add, and notes what was found of
// the gateway's clock. The uploads to revisit are read again afterwards.
func Redate(j *Job, judged []clocks.Frame, finding clocks.Finding, revisit []int64) {
	j.clock, j.revisits = finding, revisit
	for i, f := range judged {
		frame := &j.frames[i]
		frame.usual, frame.clockDiffers = f.Usual, f.Differs
		if f.Stamp != 0 {
			frame.At, frame.SuspectTime = time.Unix(f.Stamp, 0).UTC(), f.Suspect
		}
	}
}

// saveClockFindings keeps for each gateway the finding about the latest time, in whichever order uploads are read.
// An upload that is read again can take its own back.
func saveClockFindings(tx db.Tx, batch *Batch) {
	var revisits []int64
	for _, job := range batch.Jobs {
		revisits = append(revisits, job.revisits...)
		if job.clock.At != 0 {
			tx.Exec("INSERT INTO gateway_clocks (gateway_id, upload_id, at, behind) VALUES (?, ?, ?, ?) "+
				db.Replacing("gateway_id", "upload_id, at, behind")+` WHERE excluded.upload_id = gateway_clocks.upload_id
				OR (excluded.at, excluded.upload_id) > (gateway_clocks.at, gateway_clocks.upload_id)`,
				job.Upload.GatewayID, job.Upload.ID, job.clock.At, int64(job.clock.Behind/time.Second))
		} else {
			tx.Exec("DELETE FROM gateway_clocks WHERE gateway_id = ? AND upload_id = ?", job.Upload.GatewayID, job.Upload.ID)
		}
	}
	if len(revisits) == 0 {
		return
	}
	uploaddb.Requeue(tx, "id "+db.InList, revisits)
}
