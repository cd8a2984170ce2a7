package main

import (
	"strings"
	"testing"

	"amrftp/internal/testkit/webtest"
)

// inMarch returns a way to run commands on the site of withMarch. Each must print the texts, but none of those after a "!".
func inMarch(t *testing.T) (c terminal, run func(line string, texts ...string)) {
	t.Helper()
	c = terminal{site: &webtest.Site{T: t}, dir: t.TempDir()}
	doorRow{prepare: withMarch}.setUp(t, c.dir)
	return c, func(line string, texts ...string) {
		t.Helper()
		r := c.run(strings.Fields(line)...)
		for _, text := range texts {
			if text, unwanted := strings.CutPrefix(text, "!"); strings.Contains(r.out+r.err, text) == unwanted {
				t.Errorf("%s gave %+v; %q is wanted: %t", line, r, text, !unwanted)
			}
		}
	}
}

const ofMarch = " --from 2025-03-01 --to 2025-04-01"

func TestAListThatMovesPartOfAFlatNamesTheRest(t *testing.T) {
	t.Parallel()
	c, run := inMarch(t)
	list := func(rows string) string {
		return c.file("points.csv", []byte("id,point,building,flat,customer,customer_since\n"+rows))
	}
	run("point import "+list("00000021,Cold,Ash,1,Eve,\n00000022,Warm,Ash,1,Eve,\n00000023,Next door,Ash,2,Gil,\n"), "3 points added", "!stays with")
	const cold, warm = "00000021,Cold,Ash,1,Fay,2025-03-10\n", "00000022,Warm,Ash,1,Fay,2025-03-10\n"
	run("point import --dry-run "+list(cold+warm), "2 changed", "!stays with")
	for _, flag := range []string{"--dry-run ", ""} {
		run("point import "+flag+list(cold), "Fay has only a part of Ash, 1 from 2025-03-10: Warm (meter 00000022) stays with Eve.", "tenant change", "!Gil")
	}
	run("point import "+list(warm), "1 changed", "!stays with")
}

func TestPointsOfIgnoredMetersAreCounted(t *testing.T) {
	t.Parallel()
	_, run := inMarch(t)
	run("period status"+ofMarch, "!Left out")
	run("period close --building Oak"+ofMarch, "Closed")
	run("meter ignore 1 2 4", "3 meters now ignored", "Warning: The consumption of 3 meters")
	run("period status"+ofMarch, "of 2 rows", "Left out: 2 points")
	run("period status --format json"+ofMarch, `"ignored_points":2`)
	run("period status --format json --building Oak"+ofMarch, `"ignored_points":0`)
	run("period close --yes"+ofMarch, "Left out: 2 points")
}

func TestAReadingThatCompletesARowIsFinal(t *testing.T) {
	t.Parallel()
	_, run := inMarch(t)
	run("period close --yes"+ofMarch, "Closed")
	run("reading add 2 --date 2025-04-01 --value 59", "now fixed", "!take it back")
	run("reading add 2 --date 2025-04-01 --value 59", "entered before", "!take it back")
	run("reading add 2 --date 2025-05-01 --value 68", "take it back", "!unit")
}

func TestAReadingWithoutAUnitIsQuestioned(t *testing.T) {
	t.Parallel()
	_, run := inMarch(t)
	run("reading add 3 --date 2025-03-01 --value 5", "Warning: the unit of meter 00000003 is not known", "is saved")
	run("reading add 3 --date 2025-04-01 --value 6 --unit m3", "is saved", "!not known")
	run("reading add 3 --date 2025-05-01 --value 7", "is saved", "!not known")
}

func TestClosingWarnsOfDaysInNoBill(t *testing.T) {
	t.Parallel()
	_, run := inMarch(t)
	const closing = "period close --yes "
	run(closing+"--from 2025-03-01 --to 2025-03-31 --building Oak", "Closed", "!no bill")
	run(closing+"--from 2025-04-01 --to 2025-05-01 --building Elm", "Closed", "!no bill")
	run(closing+"--from 2025-04-01 --to 2025-05-01", "Closed", "leaves 1 day in no bill, from 2025-03-31 on")
	run(closing+"--from 2025-05-01 --to 2025-06-01 --building Oak", "Closed", "!no bill")
	run(closing+"--from 2025-01-01 --to 2025-02-01 --building Oak", "Closed", "!no bill")
	run(closing+"--from 2025-02-01 --to 2025-02-27 --building Oak", "Closed", "leaves 2 days in no bill, from 2025-02-27 on")
}
