package ftpd

import (
	"bytes"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

// scriptedConn plays a client's bytes and collects the replies. It has no IP address,
// so no input can make the server listen or connect anywhere.
type scriptedConn struct {
	net.Conn
	input   io.Reader
	replies []string
}

func (c *scriptedConn) Read(p []byte) (int, error) { return c.input.Read(p) }

func (c *scriptedConn) Write(p []byte) (int, error) {
	c.replies = append(c.replies, string(p))
	return len(p), nil
}

var wellFormedReply = regexp.MustCompile(`^(211-[^\r\n]+\r\n( [^\r\n]+\r\n)+)?[1-5]\d\d [^\r\n]+\r\n$`)

// FuzzCommands checks that every line gets exactly one well-formed reply, and leaves a safe transcript.
func FuzzCommands(f *testing.F) {
	for _, seed := range []string{
		"TYPE I\r\nCWD /DATA\r\nPASV\r\nREST 5\r\nSTOR a.gp2\r\nQUIT\r\n",
		"feat\nrnfr a.gp2\nrnto ..\\b\ndele b\nmkd \"\npwd\n",
		"PORT 192,0,2,1,200,1\r\nEPRT |2|2001:db8::1|5282|\r\nEPSV ALL\r\nEPSV\r\n",
		"LIST -la /DATA/*[\r\nNLST a.gp2\r\nRETR a.gp2\r\nMDTM \x00\r\n\xff\xf4\xff\xf2ABOR\r\n",
		"AUTH TLS\r\nPROT P\r\nOPTS UTF8\r\nUSER x\r\npass\r\n\r\n",
	} {
		f.Add([]byte(seed), true)
		f.Add([]byte(seed), false)
	}
	f.Fuzz(func(t *testing.T, input []byte, loggedIn bool) {
		if loggedIn {
			input = append([]byte("USER gateway\r\nPASS "+password+"\r\n"), input...)
		}
		store := &memoryStore{files: map[string][]byte{"a.gp2": {1}}}
		server := must(New(Options{Store: store, Limits: Limits{FailedLoginDelay: time.Nanosecond}}))(t)
		end, _ := net.Pipe()
		client := &scriptedConn{Conn: end, input: bytes.NewReader(input)}
		if !server.admit(client) {
			t.Fatal("not admitted")
		}
		next := net.Conn(newConn(server, client))
		_ = must(newLibraryServer())(t).Serve(acceptFunc{accept: func() (socket net.Conn, err error) {
			if socket, next = next, nil; socket == nil {
				err = net.ErrClosed
			}
			return socket, err
		}})
		server.running.Wait()

		for _, reply := range client.replies {
			if !wellFormedReply.MatchString(reply) || strings.Contains(reply, "421 Internal error") {
				t.Errorf("reply %q", reply)
			}
		}
		last := client.replies[len(client.replies)-1]
		hungUp := last[:3] == "221" || last[:3] == "421" || strings.Contains(last, "too many attempts")
		if lines := bytes.Count(input, []byte("\n")); !hungUp && len(client.replies) != 1+lines {
			t.Errorf("%d lines got the replies %q", lines, client.replies)
		}
		for _, transcript := range store.closed() {
			for _, line := range transcript.Lines {
				if !utf8.ValidString(line.Text) || hasControl(line.Text) {
					t.Errorf("transcript line %q", line.Text)
				}
			}
		}
	})
}
