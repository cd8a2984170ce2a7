package alert_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/google/go-cmp/cmp"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/testkit/storetest"
)

// inbox holds what a receiver has taken. It refuses the next failures messages.
type inbox struct {
	mu       sync.Mutex
	failures int
	messages []string
	// replies has the code with which a mail server refuses a recipient.
	replies sync.Map
}

func (i *inbox) offer(message string) (taken bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.failures > 0 {
		i.failures--
		return false
	}
	i.messages = append(i.messages, message)
	return true
}

func (i *inbox) refuse(failures int) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.failures = failures
}

func (i *inbox) take() []string {
	i.mu.Lock()
	defer i.mu.Unlock()
	messages := i.messages
	i.messages = nil
	return messages
}

func (i *inbox) want(t *testing.T, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, i.take()); diff != "" {
		t.Errorf("received (-want +got):\n%s", diff)
	}
}

// addWebhook adds a channel to a receiver that checks signatures as the specification tells it to.
func (s site) addWebhook() *inbox {
	received, webhook := new(inbox), alert.NewWebhook("")
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(webhook.Secret(), "whsec_"))
	s.Must(err)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		payload, _ := io.ReadAll(r.Body)
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(r.Header.Get("webhook-id") + "." + r.Header.Get("webhook-timestamp") + "." + string(payload)))
		if r.Header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) {
			s.t.Errorf("%s is badly signed", payload)
		}
		var body struct {
			Type string
			Data struct{ Kind, Gateway string }
		}
		if json.Unmarshal(payload, &body) != nil || !received.offer(strings.TrimSpace(body.Type+" "+body.Data.Kind+" "+body.Data.Gateway)) {
			http.Redirect(w, r, "/login", http.StatusFound)
		}
	}))
	s.t.Cleanup(receiver.Close)
	webhook.URL = receiver.URL + "/hook/secret-token"
	s.Must(alert.SaveChannel(s.t.Context(), s.Store, "tickets", alert.Settings{Webhook: webhook}, false))
	return received
}

func (s site) channel(name string) alert.Channel {
	channel, err := alert.FindChannel(s.t.Context(), s.Store, name)
	s.Must(err)
	return channel
}

func TestWebhooksAreSignedRetriedAndSentInOrder(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		a, b, now := s.a.Serial.String(), s.b.Serial.String(), time.Now()
		received := s.addWebhook()
		s.Must(s.channel("tickets").Test(t.Context()))
		received.want(t, "test")

		s.Call(s.a)
		s.Call(s.b)
		s.wantOpenAt(now.Add(5*day), "gateway_overdue "+a, "gateway_overdue "+b)
		received.refuse(2)
		for _, step := range []struct {
			after    time.Duration
			failures int
		}{{0, 1}, {4 * time.Second, 1}, {5 * time.Second, 2}, {14 * time.Second, 2}} {
			_ = alert.Deliver(t.Context(), s.Store, now.Add(step.after))
			if c := s.channel("tickets"); c.Failures != step.failures || c.Waiting != 2 || !strings.Contains(c.Failure, "302") {
				t.Fatalf("after %v the channel is %+v", step.after, c.Channel)
			}
		}
		s.wantOpen()

		var nodes sync.WaitGroup
		for range 4 {
			nodes.Go(func() {
				if err := alert.Deliver(t.Context(), s.Store, now.Add(15*time.Second)); err != nil {
					t.Error(err)
				}
			})
		}
		nodes.Wait()
		received.want(t, "alert.opened gateway_overdue "+a, "alert.opened gateway_overdue "+b,
			"alert.closed gateway_overdue "+b, "alert.closed gateway_overdue "+a)
		if c := s.channel("tickets"); c.Failure != "" || c.Waiting != 0 || c.Sent.IsZero() {
			t.Errorf("in the end the channel is %+v", c.Channel)
		}
	})
}

func TestWhatADeadNodeWasSendingGoesOutLater(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		received, now := s.addWebhook(), time.Now()
		s.Call(s.a)
		s.wantOpenAt(now.Add(5*day), "gateway_overdue "+s.a.Serial.String())
		_, err := alertdb.ClaimDelivery(t.Context(), s.Store, "tickets", now, now.Add(time.Minute), 9)
		s.Must(err)
		s.Must(alert.Deliver(t.Context(), s.Store, now.Add(59*time.Second)))
		received.want(t)
		s.Must(alert.Deliver(t.Context(), s.Store, now.Add(time.Minute)))
		received.want(t, "alert.opened gateway_overdue "+s.a.Serial.String())
	})
}

func TestAFailureDoesNotShowTheURL(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangsUp.Close()
	s.Must(alert.SaveChannel(t.Context(), s.Store, "chat", alert.Settings{Webhook: alert.NewWebhook(hangsUp.URL + "/secret-token")}, false))
	channel := s.channel("chat")
	if err := channel.Test(t.Context()); err == nil || strings.Contains(err.Error()+channel.Settings.Target(), "secret-token") {
		t.Errorf("%s fails with %v", channel.Settings.Target(), err)
	}
}

// mailSession takes each message as its recipients, subject and text.
type mailSession struct {
	*inbox
	to []string
}

func (m *mailSession) Reset()                             { m.to = nil }
func (*mailSession) Logout() error                        { return nil }
func (*mailSession) Mail(string, *smtp.MailOptions) error { return nil }
func (m *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if code, refused := m.replies.Load(to); refused {
		return &smtp.SMTPError{Code: code.(int), Message: "not for this one"}
	}
	m.to = append(m.to, to)
	return nil
}

func (m *mailSession) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	subject, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	text, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
	if !m.offer(fmt.Sprintf("%v %s\n%s", m.to, subject, text)) {
		return &smtp.SMTPError{Code: 451, Message: "greylisted"}
	}
	return nil
}

func mailServer(t *testing.T) (address string, received *inbox) {
	received = new(inbox)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &mailSession{inbox: received}, nil }))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return listener.Addr().String(), received
}

func TestMailGathersWhatWaits(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	address, received := mailServer(t)
	email := alert.Email{Server: address, Security: alert.StartTLS, From: "amr@example.org", To: []string{"a@example.org", "b@example.org"}}
	s.Must(alert.SaveChannel(t.Context(), s.Store, "on call", alert.Settings{Email: &email}, false))
	s.Must(app.ChangeGateway(t.Context(), s.Store, s.a.Serial, fleet.GatewayChange{Name: new("Résidence Été")}))
	a, b, now := s.a.Serial.String(), s.b.Serial.String(), time.Now()
	wantMail := func(parts ...string) {
		t.Helper()
		got := received.take()
		for _, part := range parts {
			if len(got) != 1 || !strings.Contains(got[0], part) {
				t.Errorf("want one mail with %q, got %q", part, got)
			}
		}
	}

	s.Call(s.a)
	s.wantOpenAt(now.Add(5*day), "gateway_overdue "+a)
	if err := alert.Deliver(t.Context(), s.Store, now); err == nil || !strings.Contains(err.Error(), "STARTTLS") {
		t.Errorf("a server without TLS gives %v", err)
	}
	email.Security = alert.NoTLS
	s.Must(alert.SaveChannel(t.Context(), s.Store, "on call", alert.Settings{Email: &email}, true))
	s.Must(alert.Deliver(t.Context(), s.Store, now))
	wantMail("[a@example.org b@example.org] amrftp: Gateway overdue: "+a+" (Résidence Été)\n", "Check its SIM")

	s.Call(s.b)
	s.wantOpenAt(now.Add(5*day), "gateway_overdue "+a, "gateway_overdue "+b)
	received.refuse(1)
	if err := alert.Deliver(t.Context(), s.Store, now); err == nil || !strings.Contains(err.Error(), "greylisted") {
		t.Errorf("a refusal gives %v", err)
	}
	s.wantOpen()
	s.Must(alert.Deliver(t.Context(), s.Store, now.Add(time.Minute)))
	wantMail("amrftp: alerts: 1 new, 2 over\n", "\nGateway overdue: "+b, "Over: Gateway overdue: "+a, "Over: Gateway overdue: "+b)
}

func TestMailServerMayBeAnIPv6Address(t *testing.T) {
	t.Parallel()
	address, received := mailServer(t)
	address = strings.Replace(address, "127.0.0.1", "[::ffff:127.0.0.1]", 1) // works on a machine without IPv6 too
	email := alert.Email{Server: address, Security: alert.NoTLS, From: "amr@example.org", To: []string{"a@example.org"}}
	if err := (alert.Channel{Settings: alert.Settings{Email: &email}}).Test(t.Context()); err != nil || len(received.take()) != 1 {
		t.Errorf("no mail arrived: %v", err)
	}
}

func TestBadChannelsAreRefused(t *testing.T) {
	t.Parallel()
	store := storetest.Open(t)
	email := func(change func(*alert.Email)) alert.Settings {
		e := alert.Email{Server: "mail.example:587", Security: alert.StartTLS, From: "amr@example.org", To: []string{"a@example.org"}}
		change(&e)
		return alert.Settings{Email: &e}
	}
	for cause, settings := range map[string]alert.Settings{
		"https://":      {Webhook: alert.NewWebhook("tickets.example/hook")},
		"host:port":     email(func(e *alert.Email) { e.Server = "mail.example" }),
		"in clear":      email(func(e *alert.Email) { e.Security, e.Login = alert.NoTLS, "amr" }),
		"needs a login": email(func(e *alert.Email) { e.Password = "x" }),
		"sender":        email(func(e *alert.Email) { e.From = "amr" }),
		"recipient":     email(func(e *alert.Email) { e.To = []string{"a@example.org\r\nBcc: b@example.org"} }),
		"at least one":  email(func(e *alert.Email) { e.To = nil }),
	} {
		if err := alert.SaveChannel(t.Context(), store, "c", settings, false); !errors.Is(err, refusal.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want a refusal with %q, got %v", cause, err)
		}
	}
}
