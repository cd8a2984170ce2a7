package mqtt

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/mqttdb"
)

const (
	statusTopic = "homeassistant/status"
	// reviewPause is how often all meters are looked at, since a stay at a point can begin or end with no edit.
	reviewPause = time.Hour
	// longestDelay is how long states wait for a wave of readings to end. A meter with several then gets one.
	longestDelay = 10 * time.Second
)

// discovery keeps Home Assistant's sensors in step with the meters at points. With the option off it only removes.
type discovery struct {
	*session
	// objects mirrors mqttdb.Sensors, and sent is what this connection has published. Both are by meter, as is stale.
	objects map[int64]string
	sent    map[int64]sensor
	stale   map[int64]bool

	edits               int64
	reviewed, refreshed time.Time
	restarted           atomic.Bool

	// news is what the sender of readings has left for the next update.
	news struct {
		sync.Mutex
		heard  map[int64]bool
		inWave bool
	}
}

func discover(ctx context.Context, s *session) (_ *discovery, err error) {
	d := &discovery{session: s, sent: make(map[int64]sensor), stale: make(map[int64]bool), refreshed: time.Now()}
	d.news.heard, d.news.inWave = make(map[int64]bool), true
	if d.objects, err = mqttdb.Sensors(ctx, s.store); err != nil || !s.HomeAssistant {
		return d, err
	}
	return d, s.await(ctx, s.client.Subscribe(statusTopic, atLeastOnce, func(_ paho.Client, m paho.Message) {
		if string(m.Payload()) == "online" {
			d.restarted.Store(true)
		}
	}))
}

// noteHeard takes the meters that have new readings, and whether more of those wait.
func (d *discovery) noteHeard(meterIDs []int64, more bool) {
	d.news.Lock()
	defer d.news.Unlock()
	d.news.inWave = more
	for _, id := range meterIDs {
		d.news.heard[id] = true
	}
}

// takeNews marks the meters that were heard, and reports whether a wave of readings is under way.
func (d *discovery) takeNews() (inWave bool) {
	d.news.Lock()
	defer d.news.Unlock()
	if d.HomeAssistant {
		maps.Copy(d.stale, d.news.heard)
	}
	clear(d.news.heard)
	return d.news.inWave
}

// update is a step for session.repeat, and leaves no work over.
func (d *discovery) update(ctx context.Context) (more bool, err error) {
	if inWave := d.takeNews(); !d.HomeAssistant && len(d.objects) == 0 || inWave && time.Since(d.refreshed) < longestDelay {
		return false, nil
	}
	if err := d.findEdited(ctx); err != nil {
		return false, err
	}
	for some := range slices.Chunk(slices.Sorted(maps.Keys(d.stale)), batch) {
		if err := d.refresh(ctx, some); err != nil {
			return false, err
		}
	}
	clear(d.stale)
	d.refreshed = time.Now()
	return false, nil
}

func (d *discovery) markStale(meterIDs []int64) {
	for _, id := range meterIDs {
		d.stale[id] = true
	}
}

// findEdited marks the meters whose sensors may have changed without a reading.
func (d *discovery) findEdited(ctx context.Context) error {
	if d.restarted.Swap(false) {
		clear(d.sent)
		d.reviewed = time.Time{}
	}
	edits, err := counterdb.Edits.Read(ctx, d.store)
	due := time.Since(d.reviewed) > reviewPause
	if err != nil || edits == d.edits && !due {
		return err
	}
	numbers, all, err := editdb.Since(ctx, d.store, d.edits)
	if err != nil {
		return err
	}
	if d.edits = edits; all || due {
		placed, err := mqttdb.Placed(ctx, d.store)
		d.markStale(slices.AppendSeq(placed, maps.Keys(d.objects)))
		d.reviewed = time.Now()
		return err
	}
	edited, err := meterdb.ByNumber(ctx, d.store, numbers)
	for _, namesakes := range edited {
		for _, m := range namesakes {
			d.stale[m.ID] = true
		}
	}
	return err
}

// refresh stores a sensor before it is announced and forgets it after it is removed, so that a crash leaves none behind.
func (d *discovery) refresh(ctx context.Context, meterIDs []int64) (err error) {
	var wanted map[int64]sensor
	if d.HomeAssistant {
		if wanted, err = sensorsOf(ctx, d.store, meterIDs, time.Now()); err != nil {
			return err
		}
	}
	var messages []message
	var gone []int64
	added := make(map[int64]string)
	for _, id := range meterIDs {
		sensor, object := wanted[id], d.objects[id]
		if object != "" && object != sensor.object {
			messages = append(messages, removal(object)...)
			delete(d.objects, id)
			delete(d.sent, id)
		}
		switch {
		case sensor.object != "":
			if sensor.object != object {
				added[id], d.objects[id] = sensor.object, sensor.object
			}
			messages, d.sent[id] = append(messages, sensor.changesSince(d.sent[id])...), sensor
		case object != "":
			gone = append(gone, id)
		}
	}
	if len(added) > 0 {
		err = d.store.Write(ctx, func(ctx context.Context, tx db.Tx) error { return mqttdb.AddSensors(ctx, tx, added) })
	}
	if err == nil {
		err = d.publish(ctx, messages)
	}
	if err != nil || len(gone) == 0 {
		return err
	}
	return d.write(ctx, func(tx db.Tx) { mqttdb.ForgetSensors(tx, gone) })
}

// Withdraw removes the sensors from a broker that is about to be given up. It ends the connection of a turn under way.
func Withdraw(ctx context.Context, d db.Reader, s Settings) error {
	objects, err := mqttdb.Sensors(ctx, d)
	if err != nil || len(objects) == 0 {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c, err := connect(ctx, s)
	if err != nil {
		return err
	}
	defer c.close()
	for some := range slices.Chunk(slices.Collect(maps.Values(objects)), batch) {
		var messages []message
		for _, object := range some {
			messages = append(messages, removal(object)...)
		}
		if err := c.publish(ctx, messages); err != nil {
			return err
		}
	}
	return nil
}
