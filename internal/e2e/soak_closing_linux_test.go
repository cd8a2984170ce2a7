package e2e

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"amrftp/internal/simulate"
	"amrftp/meters"
)

// bill is a closed day, with its export as it was just after the closing. The nth bill is that of day n.
type bill struct {
	closing int64
	export  string
}

// listedPeriod is what "period close" and "period list" say of a closing.
type listedPeriod struct {
	ID            int64
	From, State   string
	Version, Rows int
}

func datesOf(day soakDay) []string {
	return []string{"--from", day.String(), "--to", (day + 1).String()}
}

func (s *soak) firstOpenDay() soakDay { return soakDay(len(s.bills)) }

func (s *soak) startClosing() *process {
	return start(s.t, s.command(append([]string{"period", "close", "--yes", "--format", "json"}, datesOf(s.firstOpenDay())...)...))
}

func (s *soak) closeUndisturbed() {
	began, command := time.Now(), s.startClosing()
	<-command.ended
	s.closingTook = time.Since(began)
	s.noteOutcome(command)
}

// killWhileClosing kills the command with the server, while uploads arrive.
func (s *soak) killWhileClosing() {
	const newestClosing = "SELECT COALESCE(MAX(id), 0) FROM periods"
	s.startServer()
	s.fleet.sendAllBefore(s.server, s.firstOpenDay()+4) // enough for this closing and the next
	s.settle()
	s.follow(s.follower)

	s.raw.SetMaxIdleConns(1)
	before := s.count(newestClosing)
	s.startCalls(0)
	command := s.startClosing()
	if early := s.dice.IntN(4) == 0; early {
		s.sleepUpTo(s.closingTook)
	} else { // a closing computes for most of its time, and only its writing can leave something half done
		for deadline := time.Now().Add(patience); s.count(newestClosing) == before && command.running() && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		s.sleepUpTo(s.closingTook / 5)
	}
	s.raw.SetMaxIdleConns(0)
	s.kill(command)
	s.countIf(closing, s.count(newestClosing) > before && command.stdout.String() == "")
	s.noteOutcome(command)
}

// noteOutcome checks that the first open day is now closed whole, or not at all if the command did not report it.
func (s *soak) noteOutcome(command *process) {
	day := s.firstOpenDay()
	if command.cmd.ProcessState.ExitCode() > 0 {
		s.t.Fatalf("closing %s failed: %s", day, &command.stderr)
	}
	var reported listedPeriod
	if said := command.stdout.String(); said != "" {
		check(s.t, json.Unmarshal([]byte(said), &reported))
	}
	periods := runJSON[[]listedPeriod](s.site, "period", "list")
	if len(periods) == len(s.bills) && reported.ID == 0 {
		return
	}
	if len(periods) != len(s.bills)+1 {
		s.t.Fatalf("%d periods were closed, then %s was reported as %+v, and now %d are listed", len(s.bills), day, reported, len(periods))
	}
	newest := periods[0]
	if want := (listedPeriod{newest.ID, day.String(), "closed", 1, len(s.fleet.byAddress)}); newest != want || reported.ID != 0 && reported != want {
		s.t.Fatalf("the closing is listed as %+v and was reported as %+v, want %+v", newest, reported, want)
	}
	export := s.exportBill(day)
	s.checkBill(day, export)
	s.bills = append(s.bills, bill{newest.ID, export})
	s.fleet.listen(day+1, 0) // these late readings are nearer to the end, and would change a bill that was not fixed
}

func (s *soak) exportBill(day soakDay) string {
	return s.run(append([]string{"export", "consumption"}, datesOf(day)...)...)
}

// checkBill wants a row for each meter, with the figures that the fleet knows.
func (s *soak) checkBill(day soakDay, export string) {
	rows, err := csv.NewReader(strings.NewReader(export)).ReadAll()
	check(s.t, err)
	cell := func(row []string, column string) string { return row[slices.Index(rows[0], column)] }
	if len(rows)-1 != len(s.fleet.byAddress) {
		s.t.Fatalf("the bill of %s has %d rows for %d meters", day, len(rows)-1, len(s.fleet.byAddress))
	}
	rowOf := make(map[string][]string)
	for _, row := range rows[1:] {
		rowOf[cell(row, "meter")] = row
	}
	for _, meter := range s.fleet.byAddress {
		row := rowOf[meter.String()]
		if row == nil {
			s.t.Fatalf("the bill of %s lacks %s", day, meter)
		}
		first, last := s.billedValue(meter, day, cell(row, "start_origin")), s.billedValue(meter, day+1, cell(row, "end_origin"))
		used, _ := last.Sub(first)
		if cell(row, "start_value") != first.String() || cell(row, "end_value") != last.String() || cell(row, "consumption") != used.String() {
			s.t.Fatalf("the bill of %s has %q, want %s from %s to %s", day, row, used, first, last)
		}
	}
}

func (s *soak) billedValue(meter *simulate.Meter, day soakDay, origin string) meters.Decimal {
	if origin == "due_date" && day.midnight().Day() == 1 {
		return meter.Value(day.midnight())
	}
	return meter.Reading(s.fleet.firstHeard[readingKey{meter.String(), day.midnight().Unix()}])
}

func (s *soak) verifyBills() {
	if periods := runJSON[[]listedPeriod](s.site, "period", "list"); len(periods) != len(s.bills) {
		s.t.Errorf("%d periods are listed, and %d were closed", len(periods), len(s.bills))
	}
	for day, bill := range s.bills {
		if s.exportBill(soakDay(day)) != bill.export {
			s.t.Fatalf("the bill of %s has changed since its closing", soakDay(day))
		}
	}
}
