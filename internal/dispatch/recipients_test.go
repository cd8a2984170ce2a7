package dispatch_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/dispatch"

	"github.com/google/go-cmp/cmp"
)

// mailChannel sends to ann, bob and cy, and has a clock of its own.
type mailChannel struct {
	site
	received *inbox
	email    dispatch.Email
	now      time.Time
}

func (s site) addMailChannel() *mailChannel {
	address, received := mailServer(s.t)
	c := &mailChannel{site: s, received: received, now: time.Now(), email: dispatch.Email{
		Server: address, Security: dispatch.NoTLS, From: "amr@example.org", To: []string{"ann@example.org", "Bob <bob@example.org>", "cy@example.org"},
	}}
	s.save(app.AddChannel, "mail", dispatch.Settings{Email: &c.email})
	return c
}

// open and close each queue one event.
func (c *mailChannel) open() {
	c.Call(c.a)
	c.review(time.Now().Add(5 * day))
}
func (c *mailChannel) close() { c.review(time.Now()) }

// deliverAfter expects a failure that holds some text, or none, and mails as their recipients and subject.
func (c *mailChannel) deliverAfter(pause time.Duration, failure string, want ...string) {
	c.t.Helper()
	c.now = c.now.Add(pause)
	_ = dispatch.Deliver(c.t.Context(), c.Store, c.now, dispatch.Alerts()) // the channel has the failure
	var got []string
	for _, message := range c.received.take() {
		got = append(got, regexp.MustCompile(`(?s)@example.org|amrftp: |: `+c.a.Serial.String()+`.*|\n.*`).ReplaceAllString(message, ""))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		c.t.Errorf("mails (-want +got):\n%s", diff)
	}
	if got := c.channel("mail").Failure; !strings.Contains(got, failure) || (got == "") != (failure == "") {
		c.t.Errorf("the failure is %q, want %q", got, failure)
	}
}

func TestARefusedRecipientDoesNotStopTheOthers(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		c := s.addMailChannel()
		c.received.replies.Store("bob@example.org", 550)
		if err := c.channel("mail").Test(t.Context()); err == nil || !strings.Contains(err.Error(), "refused bob@example.org (550 5.0.0 not for this one); the other recipients got") {
			t.Errorf("the test gives %v", err)
		}
		c.deliverAfter(0, "", "[ann cy] test")

		for range 3 { // with no pause
			c.open()
			c.deliverAfter(0, "refused bob@example.org (550", "[ann cy] Gateway overdue")
			c.close()
			c.deliverAfter(0, "refused bob@example.org (550", "[ann cy] Over: Gateway overdue")
		}
		c.deliverAfter(time.Hour, "bob")
		c.received.replies.Clear()
		c.open()
		c.deliverAfter(0, "", "[ann bob cy] Gateway overdue")
	})
}

func TestARecipientWhoIsPutOffCatchesUp(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		c := s.addMailChannel()
		c.received.replies.Store("bob@example.org", 450)
		c.open()
		c.deliverAfter(0, "bob@example.org for now (450", "[ann cy] Gateway overdue")
		c.received.replies.Store("cy@example.org", 452)
		c.close()
		c.deliverAfter(0, "cy@example.org for now (452", "[ann] Over: Gateway overdue")

		c.received.replies.Delete("cy@example.org")
		c.deliverAfter(4*time.Second, "cy")
		c.deliverAfter(time.Second, "bob", "[cy] Over: Gateway overdue")
		if waiting := c.channel("mail").Waiting; waiting != 2 {
			t.Errorf("%d events wait, want bob's two", waiting)
		}

		// Now it is his message that is refused, and not his address.
		c.received.replies.Clear()
		c.received.refuse(1)
		c.open()
		c.deliverAfter(0, "bob@example.org for now (451", "[ann cy] Gateway overdue")
		c.close()
		c.deliverAfter(0, "", "[bob] alerts: 2 new, 1 over", "[ann bob cy] Over: Gateway overdue")
		c.deliverAfter(time.Hour, "")
	})
}

func TestARefusalIsShownUntilTheAddressIsCorrected(t *testing.T) {
	onBoth(t, func(_ *testing.T, s site) {
		c := s.addMailChannel()
		c.received.replies.Store("bob@example.org", 550)
		c.received.replies.Store("cy@example.org", 450)
		c.open()
		c.deliverAfter(0, "bob@example.org (550", "[ann] Gateway overdue")
		c.received.replies.Delete("cy@example.org")
		c.deliverAfter(time.Minute, "bob@example.org (550", "[cy] Gateway overdue")
		c.email.To = []string{"ann@example.org", "robert@example.org"}
		s.save(app.ChangeChannel, "mail", dispatch.Settings{Email: &c.email})
		c.deliverAfter(0, "")
	})
}

func TestMailThatNobodyTakesStaysQueued(t *testing.T) {
	onBoth(t, func(_ *testing.T, s site) {
		c := s.addMailChannel()
		for to, code := range map[string]int{"ann@example.org": 554, "bob@example.org": 450, "cy@example.org": 554} {
			c.received.replies.Store(to, code)
		}
		c.open()
		c.deliverAfter(0, "ann@example.org (554")
		c.received.replies.Clear()
		c.deliverAfter(4*time.Second, "554")
		c.deliverAfter(time.Second, "", "[ann bob cy] Gateway overdue")
	})
}

func TestNothingWaitsForARecipientWhoIsTakenOff(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		c := s.addMailChannel()
		c.received.replies.Store("bob@example.org", 450)
		c.received.replies.Store("cy@example.org", 450)
		c.open()
		c.deliverAfter(0, "bob", "[ann] Gateway overdue")
		c.received.replies.Clear()
		c.email.To = []string{"ann@example.org", "cy@example.org"}
		s.save(app.ChangeChannel, "mail", dispatch.Settings{Email: &c.email})
		c.deliverAfter(0, "", "[cy] Gateway overdue")
		if waiting := c.channel("mail").Waiting; waiting != 0 {
			t.Errorf("%d events wait", waiting)
		}
	})
}
