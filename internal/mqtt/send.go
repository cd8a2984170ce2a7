package mqtt

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/mqttdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/readingdb"
)

const (
	// batch is how many readings, alerts or sensors are on their way at once.
	batch = 4000
	// idlePause is how often an idle turn looks for work.
	idlePause = 250 * time.Millisecond
	// clockLead is how far ahead of ours a gateway's clock may be.
	clockLead = time.Hour
)

// Sender publishes in one long turn, which holds the connection.
func Sender() dispatch.Sender {
	return dispatch.Sender{
		Kind: outletdb.Broker, Send: send, LongestPause: 30 * time.Second,
		Waits: func(context.Context, db.Reader, outletdb.Outlet, time.Time) (bool, error) { return true, nil },
	}
}

// session is one turn's connection.
type session struct {
	*connection
	Settings
	store *db.DB
	turn  *outletdb.Turn
}

func send(ctx context.Context, store *db.DB, turn *outletdb.Turn, _ time.Time) (err error) {
	s := &session{store: store, turn: turn}
	if err := json.Unmarshal(turn.Settings, &s.Settings); err != nil {
		return err
	}
	if s.connection, err = connect(ctx, s.Settings); err != nil {
		return err
	}
	defer s.close()
	sensors, err := discover(ctx, s)
	if err != nil {
		return err
	}
	// Judging a meter's history is much more work than sending its reading, and must not hold the readings up.
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error { return s.repeat(ctx, sensors.update) })
	both.Go(func() error {
		return s.repeat(ctx, func(ctx context.Context) (bool, error) { return s.sendSome(ctx, sensors) })
	})
	return both.Wait()
}

// repeat runs a step until it fails or the connection ends, with a pause whenever no more work waits.
func (s *session) repeat(ctx context.Context, step func(context.Context) (more bool, err error)) (err error) {
	for err == nil {
		var more bool
		if more, err = step(ctx); more || err != nil {
			continue
		}
		select {
		case <-time.After(idlePause):
		case err = <-s.lost:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// sendSome sends a batch of each kind, and reports whether more readings wait.
func (s *session) sendSome(ctx context.Context, sensors *discovery) (more bool, err error) {
	if err := s.sendAlerts(ctx); err != nil {
		return false, err
	}
	heard, more, err := s.sendReadings(ctx)
	sensors.noteHeard(heard, more)
	if err == nil && s.turn.Failures > 0 {
		s.turn.Failures = 0
		err = s.write(ctx, func(tx db.Tx) { outletdb.ClearFailure(tx, s.turn.ID) })
	}
	return more, err
}

func (s *session) write(ctx context.Context, change func(db.Tx)) error {
	return s.store.Write(ctx, func(_ context.Context, tx db.Tx) error {
		change(tx)
		return nil
	})
}

func (s *session) sendAlerts(ctx context.Context) error {
	sent, err := mqttdb.AlertsSent(ctx, s.store, s.turn.ID)
	if err != nil {
		return err
	}
	events, err := alertdb.Events(ctx, s.store, sent, math.MaxInt64, batch)
	if err != nil || len(events) == 0 {
		return err
	}
	messages := make([]message, len(events))
	for i, e := range events {
		event := struct {
			Event string `json:"event"`
			alert.Document
		}{"opened", alert.DocumentOf(e.Alert)}
		if e.Closing {
			event.Event = "closed"
		}
		messages[i].topic = s.Topic.ofAlerts(e.Alert.Kind)
		if messages[i].payload, err = json.Marshal(event); err != nil {
			return err
		}
	}
	if err := s.publish(ctx, messages); err != nil {
		return err
	}
	return s.write(ctx, func(tx db.Tx) { mqttdb.AdvanceAlerts(tx, s.turn.ID, events[len(events)-1].ID) })
}

// outgoing is a reading on its way.
type outgoing struct {
	meter   meterdb.Meter
	at      int64
	payload []byte
	// doubtful keeps it off the meter's own topic.
	doubtful bool
}

// sendReadings returns the ids of the meters whose readings it has sent.
func (s *session) sendReadings(ctx context.Context) (heard []int64, more bool, err error) {
	if behind, err := readingsBehind(ctx, s.store, s.turn.Outlet); behind == 0 || err != nil {
		return nil, false, err
	}
	rejections, err := report.LoadRejections(ctx, s.store)
	if err != nil {
		return nil, false, err
	}
	var readings []outgoing
	future := time.Now().Add(clockLead)
	next, err := readingdb.After(ctx, s.store, s.turn.SentUpTo, readingdb.Filter{}, batch, func(r *readingdb.Reading) error {
		payload, err := json.Marshal(report.ReadingDocumentOf(r, rejections))
		readings = append(readings, outgoing{*r.Meter, r.At.Unix(), payload, r.SuspectTime || r.Withdrawn || r.At.After(future)})
		heard = append(heard, r.Meter.ID)
		return err
	})
	if err != nil {
		return nil, false, err
	}
	messages, err := s.address(ctx, readings, heard)
	if err == nil {
		err = s.publish(ctx, messages)
	}
	if err != nil {
		return nil, false, err
	}
	s.turn.SentUpTo = next.After
	// What is acknowledged is noted even while the server stops.
	return heard, next.More, s.write(context.WithoutCancel(ctx), func(tx db.Tx) { s.turn.Advance(tx, next.After) })
}

// address chooses each reading's topic. It stores the newest times before anything is published: a batch that is sent
// again after a crash must not put its first readings over its last.
func (s *session) address(ctx context.Context, readings []outgoing, meterIDs []int64) ([]message, error) {
	if len(readings) == 0 {
		return nil, nil
	}
	newest, err := mqttdb.Newest(ctx, s.store, meterIDs)
	if err != nil {
		return nil, err
	}
	messages, now := make([]message, len(readings)), time.Now().Unix()
	for i, r := range readings {
		messages[i] = message{s.Topic.of(r.meter), r.payload, true}
		if r.doubtful || r.at < newest[r.meter.ID] {
			messages[i].topic, messages[i].retained = messages[i].topic+historyLevel, false
		} else {
			newest[r.meter.ID] = min(r.at, now)
		}
	}
	return messages, s.store.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if stands, err := s.turn.Stands(ctx, tx); !stands {
			return errors.Join(errTurnOver, err)
		}
		return mqttdb.SetNewest(ctx, tx, newest)
	})
}

var errTurnOver = errors.New("the settings have changed, or another node has taken over")
