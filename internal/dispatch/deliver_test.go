package dispatch_test

import (
	"context"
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

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/simulate"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

const day = 24 * time.Hour

// site has two gateways. One that has called is overdue five days later.
type site struct {
	*fleettest.Rig
	t    *testing.T
	a, b *simulate.Gateway
}

func onBoth(t *testing.T, test func(t *testing.T, s site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, newSite(t, store)) })
}

func newSite(t *testing.T, store *db.DB) site {
	rig := fleettest.New(t, store, 2)
	return site{rig, t, rig.Gateways[0], rig.Gateways[1]}
}

func (s site) review(now time.Time) { s.Must(app.ReviewAlerts(s.t.Context(), s.Store, now)) }

func (s site) save(operation func(context.Context, *db.DB, string, dispatch.Settings) (dispatch.Channel, error), name string, settings dispatch.Settings) {
	_, err := operation(s.t.Context(), s.Store, name, settings)
	s.Must(err)
}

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
	received, webhook := new(inbox), dispatch.NewWebhook("")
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
	s.save(app.AddChannel, "tickets", dispatch.Settings{Webhook: webhook})
	return received
}

func (s site) channel(name string) dispatch.Channel {
	channel, err := dispatch.FindChannel(s.t.Context(), s.Store, name)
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
		s.review(now.Add(5 * day))
		received.refuse(2)
		for _, step := range []struct {
			after    time.Duration
			failures int
		}{{0, 1}, {4 * time.Second, 1}, {5 * time.Second, 2}, {14 * time.Second, 2}} {
			_ = dispatch.Deliver(t.Context(), s.Store, now.Add(step.after), dispatch.Alerts())
			if c := s.channel("tickets"); c.Failures != step.failures || c.Waiting != 2 || !strings.Contains(c.Failure, "302") {
				t.Fatalf("after %v the channel is %+v", step.after, c.Channel)
			}
		}
		s.review(time.Now())

		var nodes sync.WaitGroup
		for range 4 {
			nodes.Go(func() {
				if err := dispatch.Deliver(t.Context(), s.Store, now.Add(15*time.Second), dispatch.Alerts()); err != nil {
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
		s.review(now.Add(5 * day))
		_, err := alertdb.ClaimDelivery(t.Context(), s.Store, "tickets", now, now.Add(time.Minute), 9)
		s.Must(err)
		s.Must(dispatch.Deliver(t.Context(), s.Store, now.Add(59*time.Second), dispatch.Alerts()))
		received.want(t)
		s.Must(dispatch.Deliver(t.Context(), s.Store, now.Add(time.Minute), dispatch.Alerts()))
		received.want(t, "alert.opened gateway_overdue "+s.a.Serial.String())
	})
}

func TestAFailureDoesNotShowTheURL(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangsUp.Close()
	s.save(app.AddChannel, "chat", dispatch.Settings{Webhook: dispatch.NewWebhook(hangsUp.URL + "/secret-token")})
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
	email := dispatch.Email{Server: address, Security: dispatch.StartTLS, From: "amr@example.org", To: []string{"a@example.org", "b@example.org"}}
	s.save(app.AddChannel, "on call", dispatch.Settings{Email: &email})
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
	s.review(now.Add(5 * day))
	if err := dispatch.Deliver(t.Context(), s.Store, now, dispatch.Alerts()); err == nil || !strings.Contains(err.Error(), "STARTTLS") {
		t.Errorf("a server without TLS gives %v", err)
	}
	email.Security = dispatch.NoTLS
	s.save(app.ChangeChannel, "on call", dispatch.Settings{Email: &email})
	s.Must(dispatch.Deliver(t.Context(), s.Store, now, dispatch.Alerts()))
	wantMail("[a@example.org b@example.org] amrftp: Gateway overdue: "+a+" (Résidence Été)\n", "Check its SIM")

	s.Call(s.b)
	s.review(now.Add(5 * day))
	received.refuse(1)
	if err := dispatch.Deliver(t.Context(), s.Store, now, dispatch.Alerts()); err == nil || !strings.Contains(err.Error(), "greylisted") {
		t.Errorf("a refusal gives %v", err)
	}
	s.review(time.Now())
	s.Must(dispatch.Deliver(t.Context(), s.Store, now.Add(time.Minute), dispatch.Alerts()))
	wantMail("amrftp: alerts: 1 new, 2 over\n", "\nGateway overdue: "+b, "Over: Gateway overdue: "+a, "Over: Gateway overdue: "+b)
}

func TestMailServerMayBeAnIPv6Address(t *testing.T) {
	t.Parallel()
	address, received := mailServer(t)
	address = strings.Replace(address, "127.0.0.1", "[::ffff:127.0.0.1]", 1) // works on a machine without IPv6 too
	email := dispatch.Email{Server: address, Security: dispatch.NoTLS, From: "amr@example.org", To: []string{"a@example.org"}}
	if err := (dispatch.Channel{Settings: dispatch.Settings{Email: &email}}).Test(t.Context()); err != nil || len(received.take()) != 1 {
		t.Errorf("no mail arrived: %v", err)
	}
}

func TestBadChannelsAreRefused(t *testing.T) {
	t.Parallel()
	store := storetest.Open(t)
	email := func(change func(*dispatch.Email)) dispatch.Settings {
		e := dispatch.Email{Server: "mail.example:587", Security: dispatch.StartTLS, From: "amr@example.org", To: []string{"a@example.org"}}
		change(&e)
		return dispatch.Settings{Email: &e}
	}
	for cause, settings := range map[string]dispatch.Settings{
		"https://":      {Webhook: dispatch.NewWebhook("tickets.example/hook")},
		"host:port":     email(func(e *dispatch.Email) { e.Server = "mail.example" }),
		"in clear":      email(func(e *dispatch.Email) { e.Security, e.Login = dispatch.NoTLS, "amr" }),
		"needs a login": email(func(e *dispatch.Email) { e.Password = "x" }),
		"sender":        email(func(e *dispatch.Email) { e.From = "amr" }),
		"recipient":     email(func(e *dispatch.Email) { e.To = []string{"a@example.org\r\nBcc: b@example.org"} }),
		"at least one":  email(func(e *dispatch.Email) { e.To = nil }),
	} {
		if _, err := app.AddChannel(t.Context(), store, "c", settings); !errors.Is(err, refusal.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want a refusal with %q, got %v", cause, err)
		}
	}
}
