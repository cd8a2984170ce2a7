package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"amrftp/internal/alert"
	"amrftp/internal/store/alertdb"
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

func (e *Email) clean() (err error) {
	e.Server, e.Login, e.From = strings.TrimSpace(e.Server), strings.TrimSpace(e.Login), strings.TrimSpace(e.From)
	e.Security = cmp.Or(e.Security, StartTLS)
	if _, err := e.client(); err != nil {
		return err
	}
	e.To, err = e.CheckRecipients(e.To)
	return err
}

// CheckRecipients takes apart what a person typed, and refuses what is no address.
func (e Email) CheckRecipients(typed []string) ([]string, error) {
	e.To = splitAddresses(typed, ";, ")
	_, err := e.message("", "")
	return e.To, err
}

// splitAddresses takes lists of addresses apart, by one separator after the other. An address stays whole even if
// it holds one, as "Bob <bob@example.org>" does.
func splitAddresses(lists []string, separators string) (addresses []string) {
	for _, list := range lists {
		list = strings.TrimSpace(list)
		switch _, err := netmail.ParseAddress(list); {
		case list == "":
		case err == nil || separators == "":
			addresses = append(addresses, list)
		default:
			addresses = append(addresses, splitAddresses(strings.Split(list, separators[:1]), separators[1:])...)
		}
	}
	return addresses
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

func (e *Email) sendTest(ctx context.Context) error {
	line, err := e.connect(ctx)
	if err != nil {
		return err
	}
	defer line.hangUp()
	taken, refused, err := line.post("test", "This channel works. Alerts will arrive here as they open and close.\n", line.recipients)
	if taken && len(refused) > 0 {
		return fmt.Errorf("%w; the other recipients got the message", refused)
	}
	return refused.and(err)
}

// send counts the events as sent once any recipient has them. One who is put off gets a backlog.
func (e *Email) send(ctx context.Context, d *alertdb.Delivery, zone *time.Location) (sent int, err error) {
	line, err := e.connect(ctx)
	if err != nil {
		return 0, err
	}
	defer line.hangUp()
	refusedBefore, err := catchUp(line, d, zone)
	// A recipient who is still behind gets the new events with the backlog, which keeps their order.
	upToDate := slices.DeleteFunc(slices.Clone(line.recipients), func(recipient string) bool {
		return slices.ContainsFunc(d.Backlogs, func(b alertdb.Backlog) bool { return b.Recipient == recipient })
	})
	if err != nil || len(d.Events) == 0 || len(upToDate) == 0 {
		return 0, refusedBefore.and(err)
	}
	subject, text := compose(d.Events, zone)
	taken, refused, err := line.post(subject, text, upToDate)
	if taken {
		sent = len(d.Events)
		noteRefusals(d, refused)
	}
	return sent, append(refusedBefore, refused...).and(err)
}

// noteRefusals records who lacks a message that others have got.
func noteRefusals(d *alertdb.Delivery, refused refusals) {
	var forGood refusals
	for _, r := range refused {
		if r.forNow {
			d.Backlogs = append(d.Backlogs, alertdb.Backlog{Recipient: r.recipient, SentUpTo: d.SentUpTo})
		} else {
			forGood = append(forGood, r)
		}
	}
	d.Missed = ""
	if len(forGood) > 0 {
		d.Missed = forGood.Error()
	}
}

// catchUp sends each backlog as a message of its own, and drops those that are done with.
func catchUp(line *mailLine, d *alertdb.Delivery, zone *time.Location) (all refusals, err error) {
	d.Backlogs = slices.DeleteFunc(d.Backlogs, func(b alertdb.Backlog) bool {
		return !slices.Contains(line.recipients, b.Recipient) || len(b.Events) == 0
	})
	for i, began := 0, time.Now(); i < len(d.Backlogs) && err == nil && time.Since(began) < sendingTime; i++ {
		b := &d.Backlogs[i]
		subject, text := compose(b.Events, zone)
		var taken bool
		var refused refusals
		taken, refused, err = line.post(subject, text, []string{b.Recipient})
		if reply, ok := errors.AsType[*textproto.Error](err); ok { // of this message, and no reason to hold up the others
			refused, err = refusals{{b.Recipient, reply, true}}, nil
		}
		if taken || err == nil && !refused[0].forNow {
			b.SentUpTo = b.Events[len(b.Events)-1].ID
		}
		all = append(all, refused...)
	}
	d.Backlogs = slices.DeleteFunc(d.Backlogs, func(b alertdb.Backlog) bool { return b.SentUpTo >= d.SentUpTo })
	return all, err
}

func compose(events []alertdb.Event, zone *time.Location) (subject, text string) {
	const layout = "2006-01-02 15:04 MST"
	var opened, closed strings.Builder
	var openings int
	for _, event := range events {
		a, kind := event.Alert, alert.KindOf(event.Alert.Kind)
		subject = kind.Title + ": " + alert.Subject(a)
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
