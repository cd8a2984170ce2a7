package ftpd

import (
	"crypto/tls"
	"log/slog"
	"slices"
	"strings"
)

var replyNeedsAuth = reply{503, "Use AUTH TLS first"}

// startTLS upgrades the control connection underneath the library (RFC 4217).
func (c *conn) startTLS(mechanism string) {
	switch {
	case c.server.controlTLS == nil:
		c.reply(reply{502, "TLS is not set up"})
	case !slices.Contains([]string{"TLS", "TLS-C", "SSL"}, strings.ToUpper(mechanism)):
		c.reply(reply{504, "Use AUTH TLS"})
	case c.secure || c.session != nil:
		c.reply(reply{503, "AUTH comes once, before the login"})
	case c.input.Buffered() > 0:
		// What was sent in clear must not pass for commands sent under TLS.
		c.hangUp(reply{421, "Input after AUTH"})
	default:
		c.reply(reply{234, "Start TLS"})
		secured := tls.Server(c.Conn, c.server.controlTLS)
		_ = c.SetDeadline(c.commandDeadline())
		if err := secured.HandshakeContext(c.server.draining); err != nil {
			c.log(slog.LevelWarn, "FTP TLS handshake failed", "error", err)
			c.ending = true
			return
		}
		c.stream, c.secure, c.user = secured, true, ""
		c.input.Reset(secured)
	}
}

// closeTLS tells a TLS client that the control connection ends on purpose.
func (c *conn) closeTLS() {
	if secured, ok := c.stream.(*tls.Conn); ok {
		_ = secured.CloseWrite()
	}
}

func (c *conn) setBufferSize(string) {
	if c.secure {
		c.reply(reply{200, "PBSZ=0"})
	} else {
		c.reply(replyNeedsAuth)
	}
}

func (c *conn) setProtection(level string) {
	switch level = strings.ToUpper(level); {
	case !c.secure:
		c.reply(replyNeedsAuth)
	case level == "P":
		c.protectData = true
		c.reply(replyOK)
	case level != "C":
		c.reply(reply{536, "Use PROT P or PROT C"})
	case c.server.requireTLS:
		c.reply(reply{534, "Transfers must use TLS"})
	default:
		if c.protectData {
			c.setLink(nil) // it may be waiting for a handshake
		}
		c.protectData = false
		c.reply(replyOK)
	}
}
