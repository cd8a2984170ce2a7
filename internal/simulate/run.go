package simulate

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const defaultConcurrency = 8

// Plan says what Fleet.Run simulates.
type Plan struct {
	// Server is the host:port of the FTP server.
	Server string
	// Web takes the uplinks, if the fleet has a bridge.
	Web Web
	// From and To bound the simulated time. A listening belongs to the run if it
	// ends after From and not after To, so runs can follow one another, and no
	// record is later than To.
	From, To time.Time
	// DaysPerConnection above 1 makes a gateway save up that many days and send
	// them at once, which builds a long history quickly.
	DaysPerConnection int
	// Concurrency is how many gateways call at once; 8 if zero.
	Concurrency int
	// Progress, if set, gets the totals after each gateway's turn, and the share
	// of the run that is done, from 0 to 1. It is called by one goroutine at a time.
	Progress func(total Counts, done float64)
}

func (p Plan) validate() error {
	switch {
	case p.Server == "":
		return errors.New("the simulation needs the address of an FTP server")
	case p.To.Before(p.From):
		return errors.New("the simulation cannot end before it starts")
	case p.DaysPerConnection < 0 || p.DaysPerConnection > 36500 || p.Concurrency < 0:
		return errors.New("the days per connection must be from 0 to 36500, and the concurrency cannot be negative")
	}
	return cmp.Or(checkTime(p.From), checkTime(p.To))
}

// Run has every gateway listen and connect by its calendar, which is daily
// between 10:00 and 11:00 UTC until a config changes it. Simulated time passes as
// fast as the server answers, and the whole fleet finishes a day before any
// gateway begins the next. Run stops at the first error, and returns with it what
// the server had acknowledged.
func (f *Fleet) Run(ctx context.Context, plan Plan) (Counts, error) {
	var (
		mu    sync.Mutex
		total Counts
		turns int
	)
	if err := plan.validate(); err != nil {
		return total, err
	}
	period := time.Duration(max(plan.DaysPerConnection, 1)) * day
	rounds := int((plan.To.Sub(plan.From) + period - 1) / period)
	for round := range rounds {
		from := plan.From.Add(time.Duration(round) * period)
		to := from.Add(min(period, plan.To.Sub(from)))
		group, groupCtx := errgroup.WithContext(ctx)
		group.SetLimit(cmp.Or(plan.Concurrency, defaultConcurrency))
		callers := f.callers()
		for _, g := range callers {
			group.Go(func() error {
				if err := groupCtx.Err(); err != nil {
					return err
				}
				// Calls under way finish when another fails, so that the counts are exact.
				counts, err := g.live(ctx, plan, from, to)
				mu.Lock()
				defer mu.Unlock()
				total.add(counts)
				if turns++; plan.Progress != nil {
					plan.Progress(total, float64(turns)/float64(rounds*len(callers)))
				}
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return total, err
		}
	}
	return total, nil
}

// caller is a gateway of any make.
type caller interface {
	// live takes it through what ends after from and not after to.
	live(ctx context.Context, plan Plan, from, to time.Time) (Counts, error)
}

// callers is called before each round. A bridge gets a copy of its gateway, which may take a new config during the round.
func (f *Fleet) callers() (all []caller) {
	for _, g := range f.Gateways {
		all = append(all, g)
	}
	for _, c := range f.centers {
		all = append(all, c)
	}
	for _, b := range f.bridges {
		b.beside = *b.predecessor
		all = append(all, b)
	}
	return all
}

// listenings yields the start of each that ends after from and not after to, and whether a call follows it.
func (g *Gateway) listenings(from, to time.Time) iter.Seq2[time.Time, bool] {
	return func(yield func(time.Time, bool) bool) {
		// The spread and the listening each take less than an hour.
		for hour := from.Add(-2 * time.Hour); ; {
			window, ok := g.Settings.Calendar.NextWake(hour)
			hour = window.Start
			start := hour.Add(g.spread)
			end := start.Add(g.Settings.ListenFor)
			if !ok || end.After(to) || end.After(from) && !yield(start, window.Send) {
				return
			}
		}
	}
}

func (g *Gateway) live(ctx context.Context, plan Plan, from, to time.Time) (Counts, error) {
	var (
		total   Counts
		lastEnd time.Time
		owed    bool // a connection has been put off
	)
	for start, send := range g.listenings(from, to) {
		end := start.Add(g.Settings.ListenFor)
		if !g.awake(end) {
			break
		}
		g.Listen(start)
		lastEnd = end
		if send && plan.DaysPerConnection > 1 {
			owed = true
		} else if send {
			counts, err := g.Connect(ctx, plan.Server, end)
			if total.add(counts); err != nil {
				return total, err
			}
		}
	}
	if owed {
		return g.Connect(ctx, plan.Server, lastEnd)
	}
	return total, nil
}
