package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"amrftp/internal/simulate"
)

// watchedServer is a server with two passive ports.
type watchedServer struct {
	*server
	site    *site
	account simulate.Account
	ports   [2]int
	// listeners is how many sockets it had before any client came.
	listeners int
}

// watchServer looks for its ports from firstPort on, below those that the system gives out.
func watchServer(t *testing.T, firstPort int, flags ...string) *watchedServer {
	site := newSite(t)
	w := &watchedServer{site: site, account: site.addAccount("fleet")}
	for port := firstPort + os.Getpid()%400*2; w.ports[0] == 0; port++ {
		if portIsFree(port) && portIsFree(port+1) {
			w.ports = [2]int{port, port + 1}
		}
	}
	w.server = site.serve(append(flags, fmt.Sprintf("--passive-ports=%d-%d", w.ports[0], w.ports[1]))...)
	w.url()
	w.listeners = w.sockets()
	return w
}

func portIsFree(port int) bool {
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	return err == nil && listener.Close() == nil
}

func (w *watchedServer) upload(name string, content []byte) {
	w.t.Helper()
	_, err := send(w.ftp, w.account, simulate.File{Name: name, Content: content})
	check(w.t, err)
}

// sockets counts the descriptors that a client can cause. The others are the database's, and pooled.
func (w *watchedServer) sockets() (count int) {
	descriptors, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", w.cmd.Process.Pid))
	check(w.t, err)
	for _, descriptor := range descriptors {
		if target, _ := os.Readlink(descriptor); strings.HasPrefix(target, "socket:") {
			count++
		}
	}
	return count
}

// awaitNothingLeft checks sockets, ports and goroutines, and so ends the server.
func (w *watchedServer) awaitNothingLeft() {
	w.t.Helper()
	idle := func() bool { return w.sockets() == w.listeners && portIsFree(w.ports[0]) && portIsFree(w.ports[1]) }
	eventually(w.t, "the server has closed its clients' sockets and ports", idle)

	// Both ports are back in its pool, and it still works.
	first, second := dial(w.ftp).logIn(w.account), dial(w.ftp).logIn(w.account)
	first.ask("EPSV", 229)
	second.ask("EPSV", 229)
	check(w.t, errors.Join(first.hangUp(), second.hangUp()))
	const example = "0999200099e_130513_120103.GP2"
	w.upload(example, readSample(w.t, example))
	eventually(w.t, "the server is idle again", idle)
	w.site.settle()

	w.signal(syscall.SIGQUIT) // has the runtime print every goroutine
	<-w.ended
	var left []string
	for stack := range strings.SplitSeq(w.stderr.String(), "\n\ngoroutine ") {
		// The last session's may still be writing its transcript.
		if (strings.Contains(stack, "amrftp/ftpd.") || strings.Contains(stack, "goftp.io/")) && !strings.Contains(stack, "ftptree.(*journal)") {
			left = append(left, stack)
		}
	}
	if len(left) != 1 || !strings.Contains(left[0], "Accept") {
		w.t.Errorf("want only the goroutine that accepts connections, got:\n%s", strings.Join(left, "\n\n"))
	}
}

// largeFile is more than the sockets of a download hold.
const largeFile = "large.bin"

// atEveryStage takes a new client to each point of a call, and hands it to leave.
func (w *watchedServer) atEveryStage(leave func(*dialogue)) {
	var passive string
	opening := []func(*dialogue){
		func(*dialogue) {},
		func(d *dialogue) { _, d.err = io.WriteString(d.control, "US") },
		func(d *dialogue) { d.ask("ER "+w.account.Login, 331) },
		func(d *dialogue) { d.ask("PASS "+w.account.Password, 230) },
		func(d *dialogue) { passive = d.ask("EPSV", 229) },
		func(d *dialogue) { d.openData(passive) },
	}
	upload := slices.Concat(opening, []func(*dialogue){
		func(d *dialogue) { d.ask("STOR cut.bin", 150) },
		func(d *dialogue) { d.write([]byte("the first half")) },
		func(d *dialogue) { d.err = d.data.Close() },
		func(d *dialogue) { d.expect(226) },
		func(d *dialogue) { d.say("QUIT") },
	})
	calls := [][]func(*dialogue){append(opening, func(d *dialogue) { d.ask("RETR "+largeFile, 150) })}
	for stage := range upload {
		calls = append(calls, upload[:stage+1])
	}
	for _, steps := range calls {
		d := dial(w.ftp)
		for _, step := range steps {
			step(d)
			check(w.t, d.err)
		}
		leave(d)
	}
}

func TestCutConnectionsLeaveNothingBehind(t *testing.T) {
	t.Parallel()
	w := watchServer(t, 21000)
	w.upload(largeFile, make([]byte, 8<<20))
	for range 3 {
		w.atEveryStage(func(d *dialogue) { _ = d.hangUp() })
		w.atEveryStage(func(d *dialogue) {
			d.reset()
			_ = d.hangUp()
		})
	}
	w.awaitNothingLeft()
}

func TestStalledClientsAreDropped(t *testing.T) {
	t.Parallel()
	w := watchServer(t, 22000, "--ftp-idle-timeout=3s")
	w.upload(largeFile, make([]byte, 8<<20))
	w.atEveryStage(func(d *dialogue) { t.Cleanup(func() { _ = d.hangUp() }) })

	// This one asks and asks, and reads no reply, until the server hangs up.
	deaf := dial(w.ftp).logIn(w.account)
	check(t, deaf.err)
	defer deaf.control.Close()
	for questions := bytes.Repeat([]byte("FEAT\r\n"), 10_000); deaf.err == nil; {
		_, deaf.err = deaf.control.Write(questions)
	}
	if os.IsTimeout(deaf.err) {
		t.Error("a client that never reads was not dropped")
	}
	w.awaitNothingLeft()
}

func TestClientsWaitTheirTurnForAPassivePort(t *testing.T) {
	t.Parallel()
	w := watchServer(t, 23000)
	var clients [12]*dialogue
	for i := range clients {
		clients[i] = dial(w.ftp).logIn(w.account)
		if clients[i].say("EPSV"); i < len(w.ports) {
			clients[i].expect(229) // and keeps the port
		}
		check(t, clients[i].err)
	}
	w.awaitHealth(http.StatusOK)

	// Half of those that wait give up, and then so do the two that have the ports.
	for i := len(clients)/2 - 1; i >= 0; i-- {
		_ = clients[i].hangUp()
	}
	results := make(chan error)
	for i, d := range clients[len(clients)/2:] {
		go func() {
			d.openData(d.expect(229))
			d.ask(fmt.Sprint("STOR file", i), 150)
			d.write([]byte("content"))
			d.finish()
			results <- d.hangUp()
		}()
	}
	for range len(clients) / 2 {
		if err := <-results; err != nil {
			t.Error(err)
		}
	}
	w.awaitNothingLeft()
}
