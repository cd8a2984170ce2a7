package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"amrftp/internal/coverage"
	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

type gatewayCoverageCommand struct {
	Serial   string `arg:"" optional:"" help:"A gateway, for each of its meters. Without it, a line for each gateway."`
	Building string `placeholder:"NAME" help:"Only this building's meters."`
	formatFlag
}

func (c *gatewayCoverageCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if c.Serial != "" {
			g, err := report.GatewayCoverage(ctx, store, report.CoverageRequest{Gateway: c.Serial, Building: c.Building}, time.Now())
			if err != nil {
				return err
			}
			return c.print(con, g.Document(), func(w io.Writer) { printCoverage(w, g) })
		}
		building, err := pointdb.FindBuilding(ctx, store, c.Building)
		if err != nil {
			return err
		}
		all, err := report.FleetCoverage(ctx, store, building, time.Now())
		if err != nil {
			return err
		}
		return c.print(con, coverage.DocumentsOf(all), func(w io.Writer) {
			fmt.Fprintln(w, "GATEWAY\tNAME\tMETERS\tWEAK\tONLY HERE\tPOINTS\tBUILDINGS\tCAN GO")
			for _, s := range all {
				canGo := "no"
				if s.CanGo() {
					canGo = "yes"
				} else if s.OutOfService {
					canGo = "out of service"
				}
				fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%d\t%d\t%s\t%s\n", s.Serial, cmp.Or(s.Name, "-"), s.Meters, s.Weak, s.OnlyHere, s.Points, dependents(s), canGo)
			}
		})
	})
}

func dependents(s coverage.Summary) string {
	var names []string
	for _, b := range s.Buildings {
		names = append(names, fmt.Sprintf("%s (%d)", b.Name, b.Points))
	}
	return cmp.Or(strings.Join(names, ", "), "-")
}

func printCoverage(w io.Writer, g *coverage.Gateway) {
	fmt.Fprintf(w, "%s hears %s, and %d that are ignored.\n", g.Serial, plural.Count(g.Meters, "meter"), g.Ignored)
	fmt.Fprintf(w, "Without it, %s at %s would go unread. Buildings: %s\n", plural.Count(g.OnlyHere, "meter"), plural.Count(g.Points, "point"), dependents(g.Summary))
	if verdict := g.Verdict(); verdict != "" {
		fmt.Fprintln(w, verdict)
	}
	for _, hint := range g.Hints() {
		fmt.Fprintln(w, hint)
	}
	fmt.Fprintln(w, "\nMETER\tPOINT\tALSO HEARD BY\tCAUGHT\tDBM\tREMARKS")
	for _, m := range g.Heard {
		signal := "-"
		if m.Signal.Known() {
			signal = fmt.Sprint(m.Signal)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%d of %d\t%s\t%s\n", m.Designation(), cmp.Or(m.Point, "-"), cmp.Or(strings.Join(m.OtherSerials(), " "), "-"),
			m.Caught, m.Listenings, signal, strings.Join(m.Remarks(), "; "))
	}
}

type exportCoverageCommand struct {
	gatewayArg
	Building string `placeholder:"NAME" help:"Only this building's meters."`
	fileFlags
}

func (c *exportCoverageCommand) Run(ctx context.Context, con console, site *installation) error {
	return c.export(ctx, con, site, report.CoverageRequest{Gateway: c.Serial, Building: c.Building, Preset: c.Preset})
}
