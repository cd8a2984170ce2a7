package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"amrftp/internal/delivery"
	"amrftp/internal/store/deliverydb"
)

const soakDelivery = "bills"

// deliveryFolder is where each closing goes.
type deliveryFolder struct {
	path string
	// checked has the files that were found whole, and when each had been written.
	checked map[string]time.Time
}

func (s *soak) addDelivery() {
	s.folder = deliveryFolder{s.t.TempDir(), make(map[string]time.Time)}
	s.run("delivery", "add", soakDelivery, "--what", "consumption", "--every", "close", "--folder", s.folder.path)
}

func (s *soak) killWhileDelivering() {
	s.closeUndisturbed()
	watch, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	check(s.t, err)
	events := os.NewFile(uintptr(watch), "inotify")
	defer events.Close()
	_, err = unix.InotifyAddWatch(watch, s.folder.path, unix.IN_CREATE)
	check(s.t, err)
	check(s.t, events.SetReadDeadline(time.Now().Add(patience)))

	s.server = &server{process: start(s.t, s.command("serve"))}
	if _, err := events.Read(make([]byte, unix.SizeofInotifyEvent+unix.NAME_MAX+1)); err != nil {
		s.t.Fatalf("no delivery began: %v", err)
	}
	if atOnce := s.dice.IntN(2) == 0; !atOnce {
		s.sleepUpTo(4 * time.Millisecond)
	}
	s.kill()
	s.countIf(delivering, s.count("SELECT COUNT(*) FROM outlets WHERE held_until > 0") > 0)
}

// skipLease ages a killed server's lease on the delivery by the half minute that the next would wait.
func (s *soak) skipLease() {
	_, err := s.raw.Exec("UPDATE outlets SET held_until = held_until - 30 WHERE held_until > 0")
	check(s.t, err)
}

func (s *soak) deliveredName(day soakDay) string {
	return fmt.Sprintf("%s_consumption_%s_closing-%d.csv", soakDelivery, day, s.bills[day].closing)
}

// checkDeliveredFiles wants each file with a final name to be a whole bill, and counts the others.
func (s *soak) checkDeliveredFiles() (whole, drafts int) {
	bills := make(map[string]string)
	for day, bill := range s.bills {
		bills[s.deliveredName(soakDay(day))] = bill.export
	}
	entries, err := os.ReadDir(s.folder.path)
	check(s.t, err)
	for _, entry := range entries {
		name := entry.Name()
		if strings.HasSuffix(name, ".partial") {
			drafts++
			continue
		}
		whole++
		info, err := entry.Info()
		check(s.t, err)
		if info.ModTime().Equal(s.folder.checked[name]) {
			continue
		}
		content, err := os.ReadFile(filepath.Join(s.folder.path, name))
		check(s.t, err)
		if want, closed := bills[name]; !closed || string(content) != want {
			s.t.Fatalf("%s is not its bill: it has %d bytes, and the bill has %d", name, len(content), len(want))
		}
		s.folder.checked[name] = info.ModTime()
	}
	return whole, drafts
}

func (s *soak) verifyDeliveries() {
	eventually(s.t, "no run waits", func() bool {
		time.Sleep(time.Second / 2) // a lease takes long to run out
		return runJSON[[]delivery.Document](s.site, "delivery", "list")[0].Waiting == 0
	})
	runs := runJSON[[]delivery.RunDocument](s.site, "delivery", "runs", soakDelivery, "--limit", strconv.Itoa(len(s.bills)+1))
	if whole, drafts := s.checkDeliveredFiles(); len(runs) != len(s.bills) || whole != len(s.bills) || drafts > 0 {
		s.t.Fatalf("%d closings have %d runs, %d files and %d drafts", len(s.bills), len(runs), whole, drafts)
	}
	for i, run := range runs {
		if want := s.deliveredName(soakDay(len(runs) - 1 - i)); run.Outcome != deliverydb.Sent || run.File != want {
			s.t.Errorf("the run of %s is %+v", want, run)
		}
	}
}
