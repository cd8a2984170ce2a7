package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"amrftp/internal/coverage"
	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// FleetCoverage returns the sources that hear any meter, or any in a building, those on which most depend first.
func FleetCoverage(ctx context.Context, d db.Reader, building pointdb.Building, now time.Time) (all []coverage.Summary, err error) {
	sources, err := sourcesOf(ctx, d, nil, now)
	if err != nil {
		return nil, err
	}
	summaries := make(map[int64]*coverage.Summary, len(sources))
	for id, source := range sources {
		summaries[id] = &coverage.Summary{Source: source}
	}
	err = statusdb.EachHeardMeter(ctx, d, 0, now, func(m statusdb.HeardMeter) {
		for _, here := range m.Latest {
			if s := summaries[here.GatewayID]; s != nil && isIn(m, building) {
				s.Count(m, sources.ReachOf(m, here))
			}
		}
	})
	for _, s := range summaries {
		if s.Meters+s.Ignored > 0 && s.Kind != uploaddb.SourceImport {
			all = append(all, *s)
		}
	}
	slices.SortFunc(all, func(a, b coverage.Summary) int {
		return cmp.Or(cmp.Compare(b.OnlyHere, a.OnlyHere), cmp.Compare(a.Serial, b.Serial))
	})
	return all, err
}

// QuickFleetCoverage is FleetCoverage for a page.
func QuickFleetCoverage(ctx context.Context, d db.Reader, building pointdb.Building) (Quick[[]coverage.Summary], error) {
	const metersAtOnce = 10 // times those that can be billed at once
	large, err := isLarge(ctx, d, pointdb.Building{}, metersAtOnce*countedAtOnce)
	if err != nil {
		return Quick[[]coverage.Summary]{}, err
	}
	return quickly(ctx, d, large, fmt.Sprint(building.ID), func(ctx context.Context, now time.Time) ([]coverage.Summary, error) {
		return FleetCoverage(ctx, d, building, now)
	})
}

func isIn(m statusdb.HeardMeter, building pointdb.Building) bool {
	return building.ID == 0 || m.Building.ID == building.ID
}

func sourcesOf(ctx context.Context, d db.Reader, ids []int64, now time.Time) (coverage.Sources, error) {
	callers, err := statusdb.Callers(ctx, d, ids, now)
	if err != nil {
		return nil, err
	}
	sources := make(coverage.Sources, len(callers))
	for _, c := range callers {
		sources[c.ID] = coverage.Source{Caller: c}
	}
	listened, err := statusdb.LastListenings(ctx, d, slices.Collect(maps.Keys(sources)))
	for id, at := range listened {
		sources[id] = coverage.Source{Caller: sources[id].Caller, Listened: at}
	}
	return sources, err
}

// CoverageRequest names a gateway or another source, and may name a building to whose meters to keep. It is an Export.
type CoverageRequest struct {
	Gateway, Building string
	Preset            Preset
}

// GatewayCoverage returns how a source hears each of its meters.
func GatewayCoverage(ctx context.Context, d db.Reader, request CoverageRequest, now time.Time) (*coverage.Gateway, error) {
	gateway, err := gatewaydb.BySerial(ctx, d, request.Gateway)
	if err != nil {
		return nil, err
	}
	building, err := pointdb.FindBuilding(ctx, d, request.Building)
	if err != nil {
		return nil, err
	}
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return nil, err
	}
	var heard []statusdb.HeardMeter
	involved := map[int64]bool{gateway.ID: true}
	err = statusdb.EachHeardMeter(ctx, d, gateway.ID, now, func(m statusdb.HeardMeter) {
		heard = append(heard, m)
		for _, there := range m.Latest {
			involved[there.GatewayID] = true
		}
	})
	if err != nil {
		return nil, err
	}
	sources, err := sourcesOf(ctx, d, slices.Collect(maps.Keys(involved)), now)
	if err != nil {
		return nil, err
	}
	g := &coverage.Gateway{Summary: coverage.Summary{Source: sources[gateway.ID]}}
	frames, since, err := lateFrames(ctx, d, heard, g.Listened)
	if err != nil {
		return nil, err
	}
	if g.Listenings, err = listeningsOf(ctx, d, g.Source, frames, since); err != nil {
		return nil, err
	}
	for _, m := range heard {
		if isIn(m, building) {
			g.Add(m, sources, frames[m.ID], zone)
		}
	}
	g.Sort()
	return g, nil
}

// lateFrames returns the meters' frames from the days before a time. It takes fewer days if they are very many.
func lateFrames(ctx context.Context, d db.Reader, heard []statusdb.HeardMeter, until time.Time) (frames map[int64][]statusdb.Reception, since time.Time, err error) {
	const day, mostFrames = 24 * time.Hour, 100_000
	ids := make([]int64, len(heard))
	for i, m := range heard {
		ids[i] = m.ID
	}
	frames, since = make(map[int64][]statusdb.Reception, len(ids)), until.Truncate(day).Add(day)
	for total := 0; len(ids) > 0 && total < mostFrames && until.Sub(since) < coverage.Lately; {
		since = since.Add(-day)
		added, err := statusdb.AddReceptions(ctx, d, frames, ids, since)
		if err != nil {
			return nil, since, err
		}
		total += added
	}
	return frames, since, nil
}

func listeningsOf(ctx context.Context, d db.Reader, source coverage.Source, frames map[int64][]statusdb.Reception, since time.Time) (coverage.Listenings, error) {
	var times []time.Time
	for _, ofMeter := range frames {
		for _, f := range ofMeter {
			if f.GatewayID == source.ID {
				times = append(times, f.At)
			}
		}
	}
	// Its calendar says nothing of the time before it was installed.
	rollouts, err := rolloutdb.OfGateway(ctx, d, source.ID)
	for _, r := range rollouts {
		if r.Kind == rolloutdb.KindConfig && r.State == rolloutdb.Installed && r.Settled.After(since) {
			since = r.Settled
		}
	}
	return coverage.ListeningsOf(times, source.Calls.Running, since), err
}

var coverageColumns = []string{
	"gateway", "meter", "medium", "point", "building", "only_here", "also_heard_by", "last_heard", "rssi_dbm", "weak", "fall_db",
	"listenings", "caught", "quiet_hours", "quiet_weekends",
}

// Describe implements Export.
func (r CoverageRequest) Describe(ctx context.Context, d db.Reader) (Description, error) {
	gateway, err := gatewaydb.BySerial(ctx, d, r.Gateway)
	if err != nil {
		return Description{}, err
	}
	building, err := pointdb.FindBuilding(ctx, d, r.Building)
	said := Description{What: "coverage", Dates: gateway.Serial}
	said.note(building.ID != 0, "building "+building.Name)
	said.notePreset(r.Preset)
	return said, err
}

// Write implements Export.
func (r CoverageRequest) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	g, err := GatewayCoverage(ctx, store, r, time.Now())
	if err != nil {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	t := r.Preset.newTable(w, "Coverage", coverageColumns, zone)
	yes := map[bool]string{true: "yes", false: "no"}
	for i := 0; i < len(g.Heard) && err == nil; i++ {
		m := &g.Heard[i]
		for _, text := range []string{g.Serial, m.Designation(), string(m.Identity.Medium), m.Point, m.Building.Name, yes[m.OnlyHere()], strings.Join(m.OtherSerials(), " ")} {
			t.text(text)
		}
		if t.instant(m.At); m.Signal.Known() {
			t.integer(int64(m.Signal))
		} else {
			t.empty()
		}
		t.text(yes[m.Weak()])
		t.integer(int64(m.Fall))
		t.integer(int64(m.Listenings))
		t.integer(int64(m.Caught))
		t.text(strings.Trim(fmt.Sprint(m.QuietHours), "[]"))
		t.text(yes[m.QuietWeekends])
		err = t.endRow()
	}
	return finish(t, err)
}

// Lateness counts the meters that have not been read as their sources' calendars promise.
type Lateness struct {
	// Late and Since go by the id of the source that heard the meters last.
	Late  map[int64]int64
	Since map[int64]time.Time
	// AllLate leaves out the ignored meters and the SwappedOut ones, of which nothing is expected.
	AllLate, SwappedOut int64
}

// CountLate takes two queries, and reads only the meters that have not been read in the last day.
func CountLate(ctx context.Context, d db.Reader, now time.Time) (Lateness, error) {
	l := Lateness{Late: make(map[int64]int64), Since: make(map[int64]time.Time)}
	callers, err := statusdb.Callers(ctx, d, nil, now)
	if err != nil {
		return l, err
	}
	latest, overdue := time.Unix(0, 0), []int64{}
	for _, c := range callers {
		if l.Since[c.ID] = coverage.ExpectedSince(c, now); c.Overdue {
			overdue = append(overdue, c.ID)
		} else if l.Since[c.ID].After(latest) {
			latest = l.Since[c.ID]
		}
	}
	unread, err := meterdb.CountUnread(ctx, d, latest, overdue, now)
	for _, u := range unread {
		if l.SwappedOut += u.SwappedOut; u.Hour.Before(l.Since[u.GatewayID]) {
			l.Late[u.GatewayID] += u.Meters
			l.AllLate += u.Meters
		}
	}
	return l, err
}
