package e2e

import (
	"strings"
	"testing"

	"amrftp/internal/dispatch"
)

// trust works on Linux, where Go takes the system's certificates from files.
func (s *site) trust(m *mailServer) {
	s.env = append(s.env, "SSL_CERT_FILE="+s.file("trusted.pem", m.certificate))
}

func (s *site) addMailChannel(address string, security dispatch.Security, password string) {
	s.t.Helper()
	s.pipe(password+"\n", "alert", "channel", "email", "on-call", "--smtp", address, "--smtp-security", string(security),
		"--smtp-login", mailLogin, "--password-stdin", "--sender", "amr@example.org", "--recipient", "ann@example.org")
}

func TestMailGoesOutOverTLSWithALogin(t *testing.T) {
	t.Parallel()
	for _, security := range []dispatch.Security{dispatch.StartTLS, dispatch.TLS} {
		for mechanism, offered := range map[string]string{
			"PLAIN":    "SCRAM-SHA-256 CRAM-MD5 NTLM LOGIN PLAIN",
			"LOGIN":    "GSSAPI NTLM CRAM-MD5 LOGIN",
			"CRAM-MD5": "CRAM-MD5",
		} {
			t.Run(string(security)+" "+mechanism, func(t *testing.T) {
				site, receiver := newSite(t), startMailServer(t, security, offered)
				site.trust(receiver)
				site.addMailChannel(receiver.address, security, mailPassword)
				site.run("alert", "channel", "test", "on-call")
				heard := receiver.heard.String()
				for _, want := range []string{"tls AUTH " + mechanism, "tls RCPT TO:<ann@example.org>", "Subject: amrftp: test"} {
					if !strings.Contains(heard, want) {
						t.Errorf("the receiver did not hear %q:\n%s", want, heard)
					}
				}
			})
		}
	}
}

func TestMailIsRefusedClearlyAndKeepsItsPassword(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name            string
		server, channel dispatch.Security
		untrusted       bool
		otherName       bool
		noLogin         bool
		want            string
	}{
		{name: "untrusted starttls", server: dispatch.StartTLS, channel: dispatch.StartTLS, untrusted: true, want: "certificate is not trusted"},
		{name: "untrusted tls", server: dispatch.TLS, channel: dispatch.TLS, untrusted: true, want: "certificate is not trusted"},
		{name: "another name tls", server: dispatch.TLS, channel: dispatch.TLS, otherName: true, want: "certificate is for another name"},
		{name: "another name starttls", server: dispatch.StartTLS, channel: dispatch.StartTLS, otherName: true, want: "certificate is for another name"},
		{name: "no STARTTLS", server: dispatch.NoTLS, channel: dispatch.StartTLS, want: "does not offer STARTTLS"},
		{name: "tls on a port for starttls", server: dispatch.StartTLS, channel: dispatch.TLS, want: "choose starttls"},
		{name: "no login offered", server: dispatch.TLS, channel: dispatch.TLS, noLogin: true, want: "does not support SMTP AUTH"},
	} {
		t.Run(c.name, func(t *testing.T) {
			mechanism := "PLAIN"
			if c.noLogin {
				mechanism = ""
			}
			site, receiver := newSite(t), startMailServer(t, c.server, mechanism)
			if !c.untrusted {
				site.trust(receiver)
			}
			address := receiver.address
			if c.otherName {
				address = strings.Replace(address, "127.0.0.1", "localhost", 1)
			}
			site.addMailChannel(address, c.channel, mailPassword)
			site.env = append(site.env, "GOGC=off") // or the collector would close a connection that was left open

			if got := site.apiCaller(site.serve(), "admin").call(502, "/alert-channels/on-call/test", "-X", "POST"); !strings.Contains(got, c.want) {
				t.Errorf("the reply is %s, want %q", got, c.want)
			}
			eventually(t, "the connection is closed", func() bool { return receiver.connections.Load() == 0 })
			if heard := receiver.heard.String(); strings.Contains(heard, "AUTH") || strings.Contains(heard, "MAIL") {
				t.Errorf("the receiver heard:\n%s", heard)
			}
		})
	}
}

func TestAWrongMailPasswordIsReported(t *testing.T) {
	t.Parallel()
	site, receiver := newSite(t), startMailServer(t, dispatch.StartTLS, "PLAIN")
	site.trust(receiver)
	site.addMailChannel(receiver.address, dispatch.StartTLS, "guess")
	site.refuses("the mail server refused the login: 535", "alert", "channel", "test", "on-call")
}
