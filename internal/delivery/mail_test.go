package delivery_test

import (
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"

	"amrftp/internal/app"
	"amrftp/internal/delivery"
	"amrftp/internal/dispatch"
	"amrftp/internal/refusal"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

// postOffice keeps each recipient's attachments, as a name and the content.
type postOffice struct {
	sync.Mutex
	putOff string
	got    map[string][][2]string
	to     []string
}

func (p *postOffice) Reset()      {}
func (*postOffice) Logout() error { return nil }
func (p *postOffice) Mail(string, *smtp.MailOptions) error {
	p.Lock()
	defer p.Unlock()
	p.to = nil
	return nil
}

func (p *postOffice) Rcpt(to string, _ *smtp.RcptOptions) error {
	p.Lock()
	defer p.Unlock()
	if to == p.putOff {
		return &smtp.SMTPError{Code: 452, Message: "mailbox full"}
	}
	p.to = append(p.to, to)
	return nil
}

func (p *postOffice) Data(r io.Reader) error {
	p.Lock()
	defer p.Unlock()
	message := metertest.Must(mail.ReadMessage(r))
	_, parameters, _ := mime.ParseMediaType(message.Header.Get("Content-Type"))
	for parts := multipart.NewReader(message.Body, parameters["boundary"]); ; {
		part, err := parts.NextPart()
		if err != nil {
			return nil
		}
		if name, _ := new(mime.WordDecoder).DecodeHeader(part.FileName()); name != "" {
			content := metertest.Must(io.ReadAll(base64.NewDecoder(base64.StdEncoding, part)))
			for _, to := range p.to {
				p.got[to] = append(p.got[to], [2]string{name, string(content)})
			}
		}
	}
}

func TestEachRecipientGetsTheAttachmentOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	office := &postOffice{putOff: "bob@example.org", got: map[string][][2]string{}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return office, nil }))
	listener := metertest.Must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	email := dispatch.Email{Server: listener.Addr().String(), Security: dispatch.NoTLS, From: "amr@example.org", To: []string{"duty@example.org"}}
	metertest.Must(app.AddChannel(t.Context(), s.Store, "office", dispatch.Settings{Email: &email}))
	request := monthly
	request.Preset, request.Mail = "fr", &delivery.Mail{Channel: "office", To: []string{"ann@example.org; bob@example.org"}}
	s.add("Régie", request)

	if err := s.deliver("05-06"); err == nil || !strings.Contains(err.Error(), "bob@example.org for now") {
		t.Errorf("a full mailbox gives %v", err)
	}
	s.wantRuns("Régie", "2025-03 failed 4/2", "2025-04 failed 4/4")
	office.Lock()
	office.putOff = ""
	office.Unlock()
	s.Check(s.deliver("05-07"))
	s.wantRuns("Régie", "2025-03 sent 4/2", "2025-04 sent 4/4")
	office.Lock()
	defer office.Unlock()
	for _, to := range []string{"ann@example.org", "bob@example.org"} {
		if got := office.got[to]; len(office.got) != 2 || len(got) != 2 || got[0] != [2]string{"Régie_consumption_2025-03.csv", s.marchExport("fr")} {
			t.Errorf("of %d recipients, %s got %q", len(office.got), to, got)
		}
	}
	if err := app.RemoveChannel(t.Context(), s.Store, "office"); !errors.Is(err, refusal.ErrConflict) {
		t.Errorf("removing its channel gives %v", err)
	}
}
