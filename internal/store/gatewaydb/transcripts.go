package gatewaydb

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/store/accountdb"
)

// transcriptsKept is for each gateway, and for each account's nameless and refused conversations.
const transcriptsKept = 20

// Transcript is an FTP conversation, without its passwords.
type Transcript struct {
	Login string `json:"login"`
	// Refused is set if it never got past the login.
	Refused bool             `json:"refused"`
	Peer    string           `json:"peer"`
	Started time.Time        `json:"started"`
	Ended   time.Time        `json:"ended"`
	Lines   []TranscriptLine `json:"lines"`
}

// TranscriptLine is a command or a reply.
type TranscriptLine struct {
	// Millis counts from the start of the conversation.
	Millis     int64  `json:"ms"`
	FromClient bool   `json:"client,omitempty"`
	Text       string `json:"text"`
}

// FTPSession is a connection that has ended.
type FTPSession struct {
	Transcript
	// PasswordID is that of its Login.
	PasswordID int64
	// Gateways are those whose files it sent or asked for, whoever they belong to.
	Gateways []gp2.Serial
	// otherMakes are the stored serials of such gateways that are not from Adeunis.
	otherMakes []string
}

// WithOtherMakes adds the gateways of other makes whose files a session sent.
func WithOtherMakes(s FTPSession, serials []string) FTPSession {
	s.otherMakes = serials
	return s
}

// SerialsIn returns all the gateways that a session has named, as they are stored.
func SerialsIn(s FTPSession) (serials []string) {
	for _, serial := range s.Gateways {
		serials = append(serials, serial.String())
	}
	return append(serials, s.otherMakes...)
}

// Filed is a conversation under a gateway, or with 0 under its account.
type Filed struct {
	Account, Gateway int64
	Transcript
}

// AddTranscripts stores conversations, and drops the oldest.
func AddTranscripts(ctx context.Context, tx db.Tx, all []Filed) error {
	rows := db.Bulk{Table: "transcripts", Columns: "account_id, gateway_id, refused, peer, started_at, ended_at, lines"}
	for _, t := range all {
		lines, err := json.Marshal(t.Lines)
		if err != nil {
			return err
		}
		rows.Add(t.Account, db.OptionalID(t.Gateway), t.Refused, t.Peer, t.Started.Unix(), t.Ended.Unix(), string(lines))
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	for _, t := range all {
		// Refusals are kept apart, so that someone who guesses passwords pushes out nothing else.
		shelf, args := "gateway_id = ?", []any{t.Gateway}
		if t.Gateway == 0 {
			shelf, args = "gateway_id IS NULL AND account_id = ? AND refused = ?", []any{t.Account, t.Refused}
		}
		tx.Exec("DELETE FROM transcripts WHERE id = (SELECT id FROM transcripts WHERE "+shelf+
			" ORDER BY id DESC LIMIT 1 OFFSET ?)", append(args, transcriptsKept)...)
	}
	return nil
}

// Transcripts returns a gateway's last FTP conversations, newest first.
func Transcripts(ctx context.Context, d db.Reader, gateway int64) ([]Transcript, error) {
	return transcripts(ctx, d, "t.gateway_id = ?", gateway)
}

// AccountTranscripts returns the last FTP conversations in which an account was refused or named none of its
// gateways, newest first.
func AccountTranscripts(ctx context.Context, d db.Reader, login string) ([]Transcript, error) {
	account, err := accountdb.ByLogin(ctx, d, login)
	if err != nil {
		return nil, err
	}
	return transcripts(ctx, d, "t.gateway_id IS NULL AND t.account_id = ?", account.ID)
}

func transcripts(ctx context.Context, d db.Reader, condition string, id int64) ([]Transcript, error) {
	return db.Collect(ctx, d, func(r db.Row) (t Transcript, err error) {
		var lines []byte
		if err := r.Scan(&t.Login, &t.Refused, &t.Peer, db.Time(&t.Started), db.Time(&t.Ended), &lines); err != nil {
			return t, err
		}
		err = json.Unmarshal(lines, &t.Lines)
		return t, err
	}, `SELECT a.login, t.refused, t.peer, t.started_at, t.ended_at, t.lines FROM transcripts t
		JOIN accounts a ON a.id = t.account_id WHERE `+condition+" ORDER BY t.id DESC", id)
}
