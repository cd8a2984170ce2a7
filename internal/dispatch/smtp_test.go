package dispatch

import (
	"context"
	"errors"
	"io"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wneessen/go-mail/smtp"
)

// A server that has the whole message delivers it, so to give up on its answer is to send the file at each try.
func TestAMailServerMayTakeMinutesToScanAFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := net.Pipe()
		go func() {
			defer theirs.Close()
			server := textproto.NewConn(theirs)
			_ = server.PrintfLine("220 ready")
			for command, err := server.ReadLine(); err == nil; command, err = server.ReadLine() {
				if command == "DATA" {
					_ = server.PrintfLine("354 go on")
					_, _ = io.Copy(io.Discard, server.DotReader())
					time.Sleep(5 * time.Minute)
				}
				_ = server.PrintfLine("250 ok")
			}
		}()
		defer time.Sleep(time.Hour) // lets the server end
		defer ours.Close()
		session, err := smtp.NewClient(ours, "localhost")
		if err != nil {
			t.Fatal(err)
		}
		line := mailLine{email: &Email{From: "amr@example.org", To: []string{"ann@example.org"}}, sender: "<amr@example.org>", session: session}
		file := Attachment{Name: "a.csv", ContentType: "text/csv", Content: strings.NewReader("a,b\n")}
		if taken, _, err := line.post("figures", "", []string{"<ann@example.org>"}, file); !taken {
			t.Errorf("it counts as not sent: %v", err)
		}
	})
}

func TestAStopDoesNotWaitForAMailServersGreeting(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		defer stop()
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = io.WriteString(conn, "220 ready\r\n")
			_, _ = conn.Read(make([]byte, 1)) // of EHLO, which gets no answer
			stop()
			_, _ = io.Copy(io.Discard, conn)
		}
	}()
	email := Email{Server: listener.Addr().String(), Security: NoTLS, From: "amr@example.org", To: []string{"ann@example.org"}}
	if _, err := email.connect(ctx); !errors.Is(err, net.ErrClosed) {
		t.Errorf("it ends with %v", err)
	}
}
