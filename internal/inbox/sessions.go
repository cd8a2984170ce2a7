package inbox

import (
	"context"
	"errors"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
)

const (
	// gatewaysPerTranscript bounds the copies of a conversation that names many gateways, as no real one does.
	gatewaysPerTranscript = 4
	sessionsPerWrite      = 64
)

// RecordSessions keeps the transcripts of sessions, and notes the contact and the password of each gateway that
// a session's account may speak for. A session with an unknown login is dropped.
func RecordSessions(ctx context.Context, d *db.DB, sessions []gatewaydb.FTPSession) error {
	for some := range slices.Chunk(sessions, sessionsPerWrite) {
		err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
			accounts := map[string]int64{}
			var transcripts []gatewaydb.Filed
			for _, session := range some {
				if _, known := accounts[session.Login]; !known {
					account, err := accountdb.ByLogin(ctx, tx, session.Login)
					if err != nil && !errors.Is(err, refusal.ErrNotFound) {
						return err
					}
					accounts[session.Login] = account.ID
				}
				filed, err := followSession(ctx, tx, accounts[session.Login], session)
				if err != nil {
					return err
				}
				transcripts = append(transcripts, filed...)
			}
			return gatewaydb.AddTranscripts(ctx, tx, transcripts)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// followSession notes contacts and passwords, and returns the copies of the transcript that are to be kept.
func followSession(ctx context.Context, tx db.Tx, account int64, session gatewaydb.FTPSession) (filed []gatewaydb.Filed, _ error) {
	if account == 0 {
		return nil, nil
	}
	var own []int64
	for _, serial := range gatewaydb.SerialsIn(session) {
		caller, err := gatewaydb.CallerOf(ctx, tx, serial, account, session.PasswordID)
		if errors.Is(err, refusal.ErrNotFound) {
			continue
		}
		uploaded := caller.Contact.Unix() >= session.Started.Unix() // an upload notes its contact at once
		if err == nil && !uploaded {
			err = follow.Contact(ctx, tx, caller.ID, session.Started)
		}
		if err == nil && !caller.UsesPassword {
			err = follow.NewPassword(ctx, tx, caller.ID, session.PasswordID, uploaded)
		}
		if err != nil {
			return nil, err
		}
		own = append(own, caller.ID)
	}
	if own == nil {
		own = []int64{0}
	}
	for _, gateway := range own[:min(len(own), gatewaysPerTranscript)] {
		filed = append(filed, gatewaydb.Filed{Account: account, Gateway: gateway, Transcript: session.Transcript})
	}
	return filed, nil
}
