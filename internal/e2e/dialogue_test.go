package e2e

import (
	"errors"
	"net"
	"net/textproto"
	"strings"
	"time"

	"amrftp/internal/simulate"
)

// dialogue is an FTP client that goes one step at a time, so that a test can stop at any. Its first error sticks.
type dialogue struct {
	control, data net.Conn
	text          *textproto.Conn
	err           error
}

// dial connects and takes the greeting.
func dial(address string) *dialogue {
	d := new(dialogue)
	if d.control = d.connect(address); d.err == nil {
		d.text = textproto.NewConn(d.control)
	}
	d.expect(220)
	return d
}

func (d *dialogue) connect(address string) (conn net.Conn) {
	if d.err == nil {
		conn, d.err = net.DialTimeout("tcp", address, patience)
	}
	if d.err == nil {
		d.err = conn.SetDeadline(time.Now().Add(patience))
	}
	return conn
}

func (d *dialogue) say(line string) {
	if d.err == nil {
		d.err = d.text.PrintfLine("%s", line)
	}
}

func (d *dialogue) expect(code int) (text string) {
	if d.err == nil {
		_, text, d.err = d.text.ReadResponse(code)
	}
	return text
}

func (d *dialogue) ask(line string, code int) string {
	d.say(line)
	return d.expect(code)
}

func (d *dialogue) logIn(account simulate.Account) *dialogue {
	d.ask("USER "+account.Login, 331)
	d.ask("PASS "+account.Password, 230)
	d.ask("TYPE I", 200)
	return d
}

// openData connects to the port in a reply to EPSV.
func (d *dialogue) openData(reply string) {
	if d.err == nil {
		d.data = d.connect("127.0.0.1:" + strings.Split(reply, "|")[3])
	}
}

// begin starts a transfer.
func (d *dialogue) begin(command string) {
	d.openData(d.ask("EPSV", 229))
	d.ask(command, 150)
}

func (d *dialogue) write(content []byte) {
	if d.err == nil {
		_, d.err = d.data.Write(content)
	}
}

// finish ends an upload and reports whether it got its 226.
func (d *dialogue) finish() bool {
	if d.err == nil {
		d.err = d.data.Close()
	}
	d.expect(226)
	return d.err == nil
}

// hangUp closes both connections, and returns the dialogue's error.
func (d *dialogue) hangUp() error {
	for _, conn := range []net.Conn{d.data, d.control} {
		if conn != nil {
			_ = conn.Close()
		}
	}
	return d.err
}

// reset makes closing either connection abrupt, as when a modem loses its line.
func (d *dialogue) reset() {
	for _, conn := range []net.Conn{d.data, d.control} {
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
	}
}

// send is a gateway's whole call. It reports whether the file got its 226, even if the call failed afterwards.
func send(address string, account simulate.Account, file simulate.File) (stored bool, err error) {
	d := dial(address).logIn(account)
	d.begin("STOR " + file.Name)
	d.write(file.Content)
	stored = d.finish()
	d.ask("QUIT", 221)
	return stored, d.hangUp()
}

// replyCode returns the code of the unexpected reply that an error stands for, or 0.
func replyCode(err error) int {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return reply.Code
	}
	return 0
}
