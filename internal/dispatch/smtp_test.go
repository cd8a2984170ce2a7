package dispatch

import (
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
