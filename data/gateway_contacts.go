package data

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"amrftp/gatewaycfg"
)

const (
	// oneCall is the longest pause between two contacts of the same call.
	oneCall = 30 * time.Minute
	// callGrace is how long a gateway may keep trying: the send timeout in the guide's example.
	callGrace = 3 * time.Hour
	// clockSlack keeps a call that comes a little early from being taken for one before its window.
	clockSlack = 10 * time.Minute
	// factoryInterval is how often a gateway calls until it is configured (guide 2.3.1).
	factoryInterval = 24 * time.Hour
)

// Timetable is the part of a config by which a gateway's behaviour is judged.
type Timetable struct {
	Calendar      gatewaycfg.Calendar
	ListenSeconds int
	MaxMeters     int
	Parked        bool
}

// rhythm is what tells when a source calls next.
type rhythm struct {
	// Running is from the config that it has installed, and Fetched from a later one that it may have.
	Running *Timetable `json:",omitempty"`
	Fetched *Timetable `json:",omitempty"`
	// Pauses are those before its last calls, in seconds.
	Pauses [3]int64
}

// next returns when the call after a contact is expected, and from when it is overdue. Both are zero if none is.
func (r rhythm) next(contact time.Time) (expected, overdue time.Time) {
	if contact.IsZero() {
		return expected, overdue
	}
	if r.Running != nil {
		expected, overdue = r.Running.next(contact)
	} else {
		// The median, so that one outage or one short month does not change what is usual.
		slices.Sort(r.Pauses[:])
		usual := max(time.Duration(r.Pauses[1])*time.Second, factoryInterval)
		expected, overdue = contact.Add(usual), contact.Add(usual+usual/4)
	}
	if r.Fetched != nil {
		if later, laterOverdue := r.Fetched.next(contact); laterOverdue.After(overdue) {
			return later, laterOverdue
		}
	}
	return expected, overdue
}

func (t *Timetable) next(contact time.Time) (expected, overdue time.Time) {
	window, ok := t.Calendar.NextConnection(contact.Add(clockSlack))
	if !ok || t.Parked {
		return expected, overdue
	}
	return window.Start, window.End.Add(time.Duration(t.ListenSeconds)*time.Second + callGrace)
}

// pulse is a source's row, as far as it is about its calls.
type pulse struct {
	contact time.Time
	calls   int64
	rhythm  rhythm
}

func changePulse(ctx context.Context, tx db, gateway int64, change func(*pulse)) error {
	var p pulse
	var stored []byte
	err := tx.row(ctx, "SELECT contact_at, calls, rhythm FROM gateways WHERE id = ?", gateway).Scan(unixTime{&p.contact}, &p.calls, &stored)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(stored, &p.rhythm); err != nil {
		return err
	}
	change(&p)
	if stored, err = json.Marshal(p.rhythm); err != nil {
		return err
	}
	expected, overdue := p.rhythm.next(p.contact)
	tx.post("UPDATE gateways SET contact_at = ?, calls = ?, rhythm = ?, expected_at = ?, overdue_at = ? WHERE id = ?",
		optionalTime(p.contact), p.calls, string(stored), optionalTime(expected), optionalTime(overdue), gateway)
	return nil
}

func noteContact(ctx context.Context, tx db, gateway int64, at time.Time) error {
	return changePulse(ctx, tx, gateway, func(p *pulse) {
		switch pause := at.Sub(p.contact); {
		case pause < 0:
			return
		case p.contact.IsZero():
			p.calls++
		case pause > oneCall:
			p.calls++
			p.rhythm.Pauses = [...]int64{p.rhythm.Pauses[1], p.rhythm.Pauses[2], int64(pause.Seconds())}
		}
		p.contact = at
	})
}

// followConfigs takes a gateway's timetables from the config that it runs and from any later one that it has fetched.
func (s *Store) followConfigs(ctx context.Context, tx db, gateway int64) error {
	const ofGateway = "r.gateway_id = ? AND r.kind = 'config' AND "
	running, err := s.timetable(ctx, tx, ofGateway+"r.version = g.config_version AND r.state = 'installed'", gateway)
	if err != nil {
		return err
	}
	fetched, err := s.timetable(ctx, tx, ofGateway+"r.version > g.config_version AND r.fetched_at IS NOT NULL AND r.state <> 'failed'", gateway)
	if err != nil {
		return err
	}
	return changePulse(ctx, tx, gateway, func(p *pulse) { p.rhythm.Running, p.rhythm.Fetched = running, fetched })
}

// timetable returns that of the newest config that meets a condition, or nil.
func (s *Store) timetable(ctx context.Context, tx db, condition string, gateway int64) (*Timetable, error) {
	r, err := newestRollout(ctx, tx, condition, gateway)
	if err != nil || r.ID == 0 {
		return nil, err
	}
	config, err := s.configOf(ctx, tx, r.ID)
	if err != nil {
		return nil, err
	}
	calendar, err := config.Calendar()
	const parked = 1
	return &Timetable{calendar, config.Int(gatewaycfg.ListenSeconds), config.Int(gatewaycfg.MaxMeters), config.Int(gatewaycfg.State) == parked}, err
}
