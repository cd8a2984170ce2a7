package dispatch

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"os"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

const (
	// badLogin is SMTP's reply to wrong credentials (RFC 4954, section 6).
	badLogin = 535
	// Replies below firstLastingFailure ask to try again later (RFC 5321, section 4.2.1).
	firstLastingFailure = 500
	// scanTimeout is how long a server may look at a file before it answers (RFC 5321, section 4.5.3.2.6).
	// It delivers the message even if we have hung up, so each try that gave up sooner would be one more copy.
	scanTimeout = 10 * time.Minute
)

// loginMechanisms are in the order of choice. A login is always under TLS, where PLAIN is safe. Many servers offer
// the others without having the passwords in the form that those need.
var loginMechanisms = []mail.SMTPAuthType{
	mail.SMTPAuthPlain, mail.SMTPAuthLogin,
	mail.SMTPAuthSCRAMSHA256PLUS, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthSCRAMSHA1PLUS, mail.SMTPAuthSCRAMSHA1,
	mail.SMTPAuthCramMD5, mail.SMTPAuthNTLM,
}

// mailLine is one connection to a channel's mail server. We hold it because go-mail leaves it open when STARTTLS or
// a login is not to be had, and sends to nobody when one recipient is refused.
type mailLine struct {
	email *Email
	// sender and recipients are the envelope's addresses, in angle brackets.
	sender     string
	recipients []string
	conn       net.Conn
	session    *smtp.Client
	// unwatch ends the watch that closes conn when the context ends.
	unwatch func() bool
}

// connect greets the server and logs in. The caller must hang up.
func (e *Email) connect(ctx context.Context) (*mailLine, error) {
	l := &mailLine{email: e}
	message, err := e.message("", "")
	if err != nil {
		return nil, err
	}
	l.sender, _ = message.GetSender(false) // message has checked both
	l.recipients, _ = message.GetRecipients()
	client, err := e.client(mail.WithDialContextFunc(func(dialing context.Context, _, _ string) (net.Conn, error) { return l.dial(ctx, dialing) }))
	if err != nil {
		return nil, err
	}
	if l.session, err = client.DialToSMTPClientWithContext(ctx); err != nil {
		l.hangUp()
		return nil, l.explain(err)
	}
	return l, nil
}

// dial passes over the address that go-mail gives it, which lacks the brackets of an IPv6 one.
// The connection ends with ctx, which outlasts dialing.
func (l *mailLine) dial(ctx, dialing context.Context) (net.Conn, error) {
	dial := new(net.Dialer).DialContext
	if l.email.Security == TLS {
		dial = new(tls.Dialer).DialContext
	}
	conn, err := dial(dialing, "tcp", l.email.Server)
	if err == nil {
		l.conn, l.unwatch = conn, context.AfterFunc(ctx, func() { _ = conn.Close() })
	}
	return conn, err
}

// post sends a message to those of the recipients whom the server accepts, and reports whether any has it.
func (l *mailLine) post(subject, text string, recipients []string, attached ...Attachment) (taken bool, refused refusals, err error) {
	message, err := l.email.message(subject, text)
	if err != nil {
		return false, nil, err
	}
	for _, a := range attached {
		message.AttachReadSeeker(a.Name, a.Content, mail.WithFileContentType(mail.ContentType(a.ContentType)))
	}
	defer func() {
		if !taken {
			_ = l.session.Reset() // a failure shows in the next message, if there is one
		}
	}()
	if err := l.step().Mail(l.sender); err != nil {
		return false, nil, fmt.Errorf("the mail server did not take the sender: %w", err)
	}
	for _, recipient := range recipients {
		err := l.session.Rcpt(recipient)
		if reply, ok := errors.AsType[*textproto.Error](err); ok {
			refused = append(refused, refusedRecipient{recipient, reply, reply.Code < firstLastingFailure})
		} else if err != nil {
			return false, refused, fmt.Errorf("the mail server did not answer for a recipient: %w", err)
		}
	}
	if len(refused) == len(recipients) {
		return false, refused, nil
	}
	if err := l.write(message); err != nil {
		return false, refused, fmt.Errorf("%w: %w", errMessageRefused, err)
	}
	return true, refused, nil
}

func (l *mailLine) write(message *mail.Msg) error {
	content, err := l.step().Data()
	if err != nil {
		return err
	}
	if _, err := message.WriteTo(steppedWriter{content, l}); err != nil {
		return err
	}
	if len(message.GetAttachments()) > 0 {
		_ = l.session.UpdateDeadline(scanTimeout)
		defer l.step()
	}
	return content.Close()
}

// steppedWriter lets a long message take its time, as long as it gets on.
type steppedWriter struct {
	io.Writer
	line *mailLine
}

func (w steppedWriter) Write(p []byte) (int, error) {
	w.line.step()
	return w.Writer.Write(p)
}

// step gives the server replyTimeout for what comes next.
func (l *mailLine) step() *smtp.Client {
	_ = l.session.UpdateDeadline(replyTimeout) // on a closed connection the command fails too
	return l.session
}

// hangUp reports nothing: once the server has taken a message, a failed goodbye must not send it again.
func (l *mailLine) hangUp() {
	if l.session != nil {
		_ = l.session.Quit()
	}
	if l.conn != nil {
		l.unwatch()
		_ = l.conn.Close()
	}
}

type refusedRecipient struct {
	recipient string
	reply     *textproto.Error
	// forNow is set if trying again may help.
	forNow bool
}

// refusals is the error of a server that has turned some recipients down.
type refusals []refusedRecipient

func (all refusals) Error() string {
	parts := make([]string, len(all))
	for i, r := range all {
		who := strings.Trim(r.recipient, "<>")
		if r.forNow {
			who += " for now"
		}
		parts[i] = fmt.Sprintf("%s (%d %s)", who, r.reply.Code, strings.Join(strings.Fields(r.reply.Msg), " "))
	}
	return "the mail server refused " + strings.Join(parts, ", ")
}

// and joins them to another failure. It is nil if there is neither.
func (all refusals) and(err error) error {
	if len(all) == 0 {
		return err
	}
	return errors.Join(all, err)
}

// explain words the failures that come from a channel's settings, with the way out.
func (l *mailLine) explain(err error) error {
	if cause, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("the mail server's certificate is for another name (%w): give the server by a name that it holds", cause)
	}
	if cause, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the mail server's certificate is not trusted (%w): it must be valid now, and from an issuer that this system trusts", cause.Err)
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok && l.email.Security == TLS {
		return errors.New("the mail server does not begin with TLS on this port: choose starttls, or its port for TLS, usually 465")
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code == badLogin {
		return fmt.Errorf("the mail server refused the login: %w", reply)
	}
	switch {
	case strings.Contains(err.Error(), "does not support STARTTLS"): // go-mail has no error value for it
		return errors.New("the mail server does not offer STARTTLS on this port: choose one that does, usually 587, or tls with 465")
	case errors.Is(err, os.ErrDeadlineExceeded) && l.conn != nil && l.email.Security != TLS:
		return fmt.Errorf("the mail server did not answer in time (%w): if its port begins with TLS, as 465 does, choose tls", err)
	}
	return err
}
