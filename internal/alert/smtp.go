package alert

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"os"
	"strings"

	"github.com/wneessen/go-mail"
)

// badLogin is SMTP's reply to wrong credentials (RFC 4954, section 6).
const badLogin = 535

// loginMechanisms are go-mail's choices under TLS, in its order. It would drop PLAIN and LOGIN if left to choose,
// since it takes a connection from mailLine for one in clear.
var loginMechanisms = []mail.SMTPAuthType{
	mail.SMTPAuthSCRAMSHA256PLUS, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthSCRAMSHA1PLUS, mail.SMTPAuthSCRAMSHA1,
	mail.SMTPAuthNTLM, mail.SMTPAuthCramMD5, mail.SMTPAuthPlain, mail.SMTPAuthLogin,
}

// mailLine is one connection to a mail server. We hold it because go-mail leaves it open when STARTTLS or a login is not to be had.
type mailLine struct {
	server   string
	security Security
	conn     net.Conn
}

// dial passes over the address that go-mail gives it, which lacks the brackets of an IPv6 one.
func (l *mailLine) dial(ctx context.Context, _, _ string) (_ net.Conn, err error) {
	dial := new(net.Dialer).DialContext
	if l.security == TLS {
		dial = new(tls.Dialer).DialContext
	}
	l.conn, err = dial(ctx, "tcp", l.server)
	return l.conn, err
}

func (l *mailLine) hangUp() {
	if l.conn != nil {
		_ = l.conn.Close() // closed already if all went well
	}
}

// explain words the failures that come from a channel's settings, with the way out.
func (l *mailLine) explain(err error) error {
	if cause, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("the mail server's certificate is for another name (%w): give the server by a name that it holds", cause)
	}
	if cause, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the mail server's certificate is not trusted (%w): it must be valid now, and from an issuer that this system trusts", cause.Err)
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok && l.security == TLS {
		return errors.New("the mail server does not begin with TLS on this port: choose starttls, or its port for TLS, usually 465")
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code == badLogin {
		return fmt.Errorf("the mail server refused the login: %w", reply)
	}
	switch {
	case strings.Contains(err.Error(), "does not support STARTTLS"): // go-mail has no error value for it
		return errors.New("the mail server does not offer STARTTLS on this port: choose one that does, usually 587, or tls with 465")
	case errors.Is(err, os.ErrDeadlineExceeded) && l.conn != nil && l.security != TLS:
		return fmt.Errorf("the mail server did not answer in time (%w): if its port begins with TLS, as 465 does, choose tls", err)
	}
	return err
}
