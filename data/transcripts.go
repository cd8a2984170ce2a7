package data

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"amrftp/gp2"
)

const (
	// transcriptsKept is for each gateway, and for each account's nameless and refused conversations.
	transcriptsKept = 20
	// gatewaysPerTranscript bounds the copies of a conversation that names many gateways, as no real one does.
	gatewaysPerTranscript = 4
	sessionsPerWrite      = 64
)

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
}

// RecordSessions keeps the transcripts of sessions, and notes the contact and the password of each gateway that
// a session's account may speak for. A session with an unknown login is dropped.
func (s *Store) RecordSessions(ctx context.Context, sessions []FTPSession) error {
	for some := range slices.Chunk(sessions, sessionsPerWrite) {
		err := s.write(ctx, func(ctx context.Context, tx db) error {
			accounts := map[string]int64{}
			for _, session := range some {
				if _, known := accounts[session.Login]; !known {
					account, err := accountByLogin(ctx, tx, session.Login)
					if err != nil && !errors.Is(err, ErrNotFound) {
						return err
					}
					accounts[session.Login] = account.ID
				}
				if err := recordSession(ctx, tx, accounts[session.Login], session); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func recordSession(ctx context.Context, tx db, account int64, session FTPSession) error {
	if account == 0 {
		return nil
	}
	var own []int64
	for _, serial := range session.Gateways {
		var id, contact int64
		var usedBefore bool
		err := tx.row(ctx, `SELECT id, COALESCE(contact_at, 0),
			EXISTS (SELECT 1 FROM password_uses WHERE gateway_id = g.id AND account_id = ? AND password_id = ?)
			FROM gateways g WHERE serial = ? AND `+uploadsFor,
			account, session.PasswordID, serial.String(), account, account).Scan(&id, &contact, &usedBefore)
		if errors.Is(err, ErrNotFound) {
			continue
		}
		uploaded := contact >= session.Started.Unix() // an upload notes its contact at once
		if err == nil && !uploaded {
			err = noteContact(ctx, tx, id, session.Started)
		}
		if err == nil && !usedBefore {
			err = notePasswordUse(ctx, tx, id, session.PasswordID, uploaded)
		}
		if err != nil {
			return err
		}
		own = append(own, id)
	}
	if own == nil {
		own = []int64{0}
	}
	for _, gateway := range own[:min(len(own), gatewaysPerTranscript)] {
		if err := addTranscript(tx, account, gateway, session.Transcript); err != nil {
			return err
		}
	}
	return nil
}

func addTranscript(tx db, account, gateway int64, t Transcript) error {
	lines, err := json.Marshal(t.Lines)
	if err != nil {
		return err
	}
	tx.post(`INSERT INTO transcripts (account_id, gateway_id, refused, peer, started_at, ended_at, lines)
		VALUES (?, ?, ?, ?, ?, ?, ?)`, account, optionalID(gateway), t.Refused, t.Peer, t.Started.Unix(), t.Ended.Unix(), string(lines))
	// Refusals are kept apart, so that someone who guesses passwords pushes out nothing else.
	shelf, args := "gateway_id = ?", []any{gateway}
	if gateway == 0 {
		shelf, args = "gateway_id IS NULL AND account_id = ? AND refused = ?", []any{account, t.Refused}
	}
	tx.post("DELETE FROM transcripts WHERE id = (SELECT id FROM transcripts WHERE "+shelf+
		" ORDER BY id DESC LIMIT 1 OFFSET ?)", append(args, transcriptsKept)...)
	return nil
}

// GatewayTranscripts returns a gateway's last FTP conversations, newest first.
func (s *Store) GatewayTranscripts(ctx context.Context, gateway int64) ([]Transcript, error) {
	return s.transcripts(ctx, "t.gateway_id = ?", gateway)
}

// AccountTranscripts returns the last FTP conversations in which an account was refused or named none of its
// gateways, newest first.
func (s *Store) AccountTranscripts(ctx context.Context, login string) ([]Transcript, error) {
	account, err := s.Account(ctx, login)
	if err != nil {
		return nil, err
	}
	return s.transcripts(ctx, "t.gateway_id IS NULL AND t.account_id = ?", account.ID)
}

func (s *Store) transcripts(ctx context.Context, condition string, id int64) ([]Transcript, error) {
	return collect(ctx, s.reader, func(r row) (t Transcript, err error) {
		var lines []byte
		if err := r.Scan(&t.Login, &t.Refused, &t.Peer, unixTime{&t.Started}, unixTime{&t.Ended}, &lines); err != nil {
			return t, err
		}
		err = json.Unmarshal(lines, &t.Lines)
		return t, err
	}, `SELECT a.login, t.refused, t.peer, t.started_at, t.ended_at, t.lines FROM transcripts t
		JOIN accounts a ON a.id = t.account_id WHERE `+condition+" ORDER BY t.id DESC", id)
}
