package alert

import (
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"amrftp/data"
)

// Security says how the connection to a mail server is protected.
type Security string

// The choices. Neither kind of TLS falls back to clear text.
const (
	StartTLS Security = "starttls"
	TLS      Security = "tls"
	NoTLS    Security = "none"
)

// Email sends all waiting events in one message, through an SMTP server.
type Email struct {
	// Server is a host:port.
	Server   string   `json:"server"`
	Security Security `json:"security"`
	Login    string   `json:"login,omitempty"`
	Password string   `json:"password,omitempty"`
	From     string   `json:"from"`
	To       []string `json:"to"`
}

func (e *Email) check() error {
	if _, err := e.client(); err != nil {
		return err
	}
	_, err := e.message("", "")
	return err
}

func (e *Email) target() string {
	return "e-mail to " + strings.Join(e.To, ", ") + " through " + e.Server
}

func (e *Email) client(options ...mail.Option) (*mail.Client, error) {
	host, portText, _ := net.SplitHostPort(e.Server)
	port, err := strconv.ParseUint(portText, 10, 16)
	if host == "" || err != nil || port == 0 {
		return nil, invalid("give the mail server as host:port, such as mail.example.org:587")
	}
	options = append(options, mail.WithPort(int(port)), mail.WithTimeout(replyTimeout))
	switch e.Security {
	case StartTLS:
		options = append(options, mail.WithTLSPolicy(mail.TLSMandatory))
	case TLS:
		options = append(options, mail.WithSSL())
	case NoTLS:
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
	default:
		return nil, invalid("%q is no way to protect mail: choose starttls, tls or none", e.Security)
	}
	switch {
	case e.Login == "" && e.Password != "":
		return nil, invalid("a password for the mail server needs a login")
	case e.Login != "" && e.Security == NoTLS:
		return nil, invalid("a login to the mail server needs starttls or tls, or its password would travel in clear")
	case e.Login != "":
		options = append(options, mail.WithOpportunisticSMTPAuth(loginMechanisms...), mail.WithUsername(e.Login), mail.WithPassword(e.Password))
	}
	return mail.NewClient(host, options...)
}

func (e *Email) message(subject, text string) (*mail.Msg, error) {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := message.From(e.From); err != nil {
		return nil, invalid("the sender %q is not an e-mail address", e.From)
	}
	if len(e.To) == 0 {
		return nil, invalid("name at least one recipient")
	}
	for _, to := range e.To {
		if err := message.AddTo(to); err != nil {
			return nil, invalid("the recipient %q is not an e-mail address", to)
		}
	}
	message.Subject("amrftp: " + subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(mail.TypeTextPlain, text)
	return message, nil
}

func (e *Email) send(ctx context.Context, events []data.AlertEvent, zone *time.Location) (int, error) {
	message, err := e.message(compose(events, zone))
	if err != nil {
		return 0, err
	}
	line := mailLine{server: e.Server, security: e.Security}
	defer line.hangUp()
	client, err := e.client(mail.WithDialContextFunc(line.dial))
	if err != nil {
		return 0, err
	}
	// Once the server has taken the message, a failed goodbye must not send it again.
	if err := client.DialAndSendWithContext(ctx, message); err != nil && !message.IsDelivered() {
		return 0, line.explain(err)
	}
	return len(events), nil
}

func compose(events []data.AlertEvent, zone *time.Location) (subject, text string) {
	if len(events) == 0 {
		return "test", "This channel works. Alerts will arrive here as they open and close.\n"
	}
	const layout = "2006-01-02 15:04 MST"
	var opened, closed strings.Builder
	var openings int
	for _, event := range events {
		a, kind := event.Alert, KindOf(event.Alert.Kind)
		subject = kind.Title + ": " + Subject(a)
		if event.Closing {
			fmt.Fprintf(&closed, "Over: %s\n  %s\n  From %s to %s.\n\n", subject, a.Detail, a.Opened.In(zone).Format(layout), a.Closed.In(zone).Format(layout))
			subject = "Over: " + subject
			continue
		}
		openings++
		fmt.Fprintf(&opened, "%s\n  %s\n  Since %s. %s\n\n", subject, a.Detail, a.Opened.In(zone).Format(layout), kind.Advice)
	}
	if len(events) > 1 {
		subject = fmt.Sprintf("alerts: %d new, %d over", openings, len(events)-openings)
	}
	return subject, opened.String() + closed.String()
}
