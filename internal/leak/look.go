package leak

import (
	"context"
	"maps"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// Version rises when the rules change, so that all meters are looked at again.
const Version = 2

// Kinds are those of the findings that Look makes.
var Kinds = []findingdb.Kind{findingdb.HighUse, findingdb.ConstantFlow, findingdb.Standstill}

// Source gives a look what it asks for.
type Source struct {
	// Steps is report.EachSteps, and Points is pointdb.Holders.
	Steps  func(ctx context.Context, some []meterdb.Meter, within period.Period, take func(meterdb.Meter, billing.Steps) error) error
	Points func(ctx context.Context, numbers []string) ([]pointdb.Point, error)
	Zone   *time.Location
}

// Subject is a meter to be looked at.
type Subject struct {
	findingdb.ReadMeter
	// Earlier is what the last look found, and ChangedFrom the Unix time before which nothing has changed since.
	Earlier     []findingdb.Finding
	ChangedFrom int64
}

// A meter's values are read from so long before what has changed: first to screen it, then to examine it, and once more
// if that rests on little.
const (
	screenReach  = 21 * day
	examineReach = 100 * day
	widestReach  = 800 * day

	// High use is looked for from judgedReach before what has changed, and for no more than longestEpisode.
	// What has lasted longer has become the normal.
	judgedReach    = 35 * day
	longestEpisode = 400 * day
)

// Look returns the findings of some meters. Most of them cost three weeks of values.
func (s Source) Look(ctx context.Context, subjects []Subject) (found []findingdb.Finding, err error) {
	keep := func(subject Subject, findings []findingdb.Finding) {
		for _, f := range findings {
			f.MeterID = subject.ID
			found = append(found, f)
		}
	}
	var calm, doubted, thin []Subject
	for _, subject := range subjects {
		switch {
		case !isJudged(subject.Identity.Medium) || subject.Newest.IsZero():
		case subject.since() < subject.Newest.Unix()-(fewestDays+1)*day || slices.ContainsFunc(subject.Earlier, isUse):
			doubted = append(doubted, subject)
		default:
			calm = append(calm, subject)
		}
	}
	err = s.each(ctx, calm, screenReach, nil, func(subject Subject, h history, _ place) {
		if findings, sure := h.screen(subject.Earlier); sure {
			keep(subject, findings)
		} else {
			doubted = append(doubted, subject)
		}
	})
	if err != nil {
		return nil, err
	}
	points, err := s.pointsOf(ctx, doubted)
	if err != nil {
		return nil, err
	}
	err = s.each(ctx, doubted, examineReach, points, func(subject Subject, h history, p place) {
		if findings, isThin := h.examine(p); isThin && (subject.First.Unix() < subject.from(examineReach) || p.installed != 0) {
			thin = append(thin, subject)
		} else {
			keep(subject, findings)
		}
	})
	if err != nil {
		return nil, err
	}
	err = s.each(ctx, thin, widestReach, points, func(subject Subject, h history, p place) {
		findings, _ := h.examine(p)
		keep(subject, findings)
	})
	return found, err
}

func isUse(f findingdb.Finding) bool {
	return f.Kind == findingdb.HighUse || f.Kind == findingdb.ConstantFlow
}

// since returns the time from which a meter must be judged again.
func (s Subject) since() int64 {
	since := min(s.ChangedFrom, s.Newest.Unix())
	for _, f := range s.Earlier {
		if isUse(f) {
			since = min(since, f.Since.Unix())
		}
	}
	return max(since, s.Newest.Unix()-longestEpisode+judgedReach)
}

// from returns the start of the day from which to read. Meters that share it are read together.
func (s Subject) from(reach int64) int64 {
	from := s.since() - reach
	if reach == widestReach {
		from = s.Newest.Unix() - reach
	}
	return from - from%day
}

// each reads the history of each subject.
func (s Source) each(ctx context.Context, subjects []Subject, reach int64, points map[int64]stay, judge func(Subject, history, place)) error {
	byID, byStart := make(map[int64]Subject, len(subjects)), make(map[int64][]meterdb.Meter)
	var newest int64
	for _, subject := range subjects {
		from := subject.from(reach)
		byID[subject.ID], byStart[from], newest = subject, append(byStart[from], subject.Meter), max(newest, subject.Newest.Unix())
	}
	for _, from := range slices.Sorted(maps.Keys(byStart)) {
		within := period.Period{From: time.Unix(from, 0), To: time.Unix(newest+1, 0)}
		err := s.Steps(ctx, byStart[from], within, func(m meterdb.Meter, steps billing.Steps) error {
			subject, at := byID[m.ID], points[m.ID]
			steps, err := s.withFormer(ctx, steps, at, within)
			if err == nil {
				judge(subject, history{
					Steps: steps, spans: spansOf(steps.All, s.Zone), judgedFrom: subject.since() - judgedReach,
					water: IsWater(m.Identity.Medium), least: leastByUnit[steps.Unit],
				}, at.place)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// stay is a meter's latest time at a point.
type stay struct {
	place
	// former is the meter that it took over from.
	former pointdb.Placement
}

// pointsOf returns the stays of those subjects that have one, by their ids.
func (s Source) pointsOf(ctx context.Context, subjects []Subject) (map[int64]stay, error) {
	if len(subjects) == 0 {
		return nil, nil
	}
	numbers, newest := make([]string, len(subjects)), make(map[int64]time.Time, len(subjects))
	for i, subject := range subjects {
		numbers[i], newest[subject.ID] = string(subject.Identity.ID), subject.Newest
	}
	points, err := s.Points(ctx, numbers)
	stays := make(map[int64]stay)
	for _, point := range points {
		for i, p := range point.Placements {
			at, wanted := newest[p.Meter.ID]
			if !wanted || !p.To.IsZero() && !p.To.After(at) {
				continue
			}
			here := stay{place: place{main: point.Location.Main}}
			if i > 0 {
				here.installed, here.former = p.From.Unix(), point.Placements[i-1]
			}
			for _, t := range point.Former {
				if !t.Until.After(at) {
					here.tenantSince, here.vacant = t.Until.Unix(), pointdb.CustomerAt(point, at) == ""
				}
			}
			stays[p.Meter.ID] = here
		}
	}
	return stays, err
}

// withFormer puts the steps of the meter that was swapped out in place of those from before the swap, so that a new
// meter has a normal from its first day.
func (s Source) withFormer(ctx context.Context, steps billing.Steps, at stay, within period.Period) (billing.Steps, error) {
	if at.installed <= within.From.Unix() {
		return steps, nil
	}
	steps.All = slices.DeleteFunc(steps.All, func(step billing.Step) bool { return step.From < at.installed })
	if at.former.Meter.ID == 0 || len(steps.All) == 0 || !at.former.To.After(within.From) {
		return steps, nil
	}
	if within.To = at.former.To; at.former.From.After(within.From) {
		within.From = at.former.From
	}
	err := s.Steps(ctx, []meterdb.Meter{at.former.Meter}, within, func(_ meterdb.Meter, former billing.Steps) error {
		if former.Unit == steps.Unit {
			steps.All = append(former.All, steps.All...)
		}
		return nil
	})
	return steps, err
}
