package e2e

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"net/http/httptest"
	"net/textproto"
	"strings"
	"sync/atomic"
	"testing"

	"amrftp/internal/dispatch"
)

const mailLogin, mailPassword = "amr", "pässword of amr"

// mailServer is an SMTP receiver on loopback. Unlike a real one, it offers a login in clear too, and notes all that it hears.
type mailServer struct {
	security dispatch.Security
	// mechanisms are the logins on offer, apart by spaces. It can do PLAIN, LOGIN and CRAM-MD5.
	mechanisms string

	address string
	tls     *tls.Config
	// certificate is its own issuer, in PEM.
	certificate []byte
	// heard has a line for each command, after "clear" or "tls", and the text of each message.
	heard       sharedText
	connections atomic.Int32
}

func startMailServer(t *testing.T, security dispatch.Security, mechanisms string) *mailServer {
	lender := httptest.NewTLSServer(nil) // has a certificate for 127.0.0.1
	lender.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	m := &mailServer{
		security: security, mechanisms: mechanisms, address: listener.Addr().String(),
		tls:         &tls.Config{Certificates: lender.TLS.Certificates},
		certificate: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			m.connections.Add(1)
			go m.converse(conn)
		}
	}()
	return m
}

// converse goes on until the client hangs up, whatever has failed.
func (m *mailServer) converse(conn net.Conn) {
	defer m.connections.Add(-1)
	defer conn.Close()
	text, wire := textproto.NewConn(conn), "clear"
	encrypt := func() { text, wire = textproto.NewConn(tls.Server(conn, m.tls)), "tls" }
	if m.security == dispatch.TLS {
		encrypt()
	}
	for reply := "220 ready"; ; {
		_ = text.PrintfLine("%s", reply) // a failure shows in the next read
		if reply == "220 go on" {
			encrypt()
		}
		line, err := text.ReadLine()
		if err != nil {
			return
		}
		fmt.Fprintln(&m.heard, wire, line)
		switch verb, argument, _ := strings.Cut(line, " "); verb {
		case "EHLO":
			reply = m.offers(wire)
		case "STARTTLS":
			reply = "220 go on"
		case "AUTH":
			reply = checkMailLogin(text, argument)
		case "DATA":
			_ = text.PrintfLine("354 go on")
			message, _ := text.ReadDotBytes()
			_, _ = m.heard.Write(message)
			reply = "250 taken"
		case "QUIT":
			reply = "221 bye"
		default:
			reply = "250 ok"
		}
	}
}

func (m *mailServer) offers(wire string) string {
	reply := "250-hello\r\n"
	if m.security == dispatch.StartTLS && wire == "clear" {
		reply += "250-STARTTLS\r\n"
	}
	if m.mechanisms != "" {
		reply += "250-AUTH " + m.mechanisms + "\r\n"
	}
	return reply + "250 8BITMIME"
}

func checkMailLogin(text *textproto.Conn, argument string) (reply string) {
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	answers := func(prompt, want string) bool {
		_ = text.PrintfLine("334 %s", encode(prompt))
		line, _ := text.ReadLine()
		return line == encode(want)
	}
	const challenge = "<1@mail.example>"
	digest := hmac.New(md5.New, []byte(mailPassword))
	digest.Write([]byte(challenge))
	if argument == "PLAIN "+encode("\x00"+mailLogin+"\x00"+mailPassword) ||
		argument == "CRAM-MD5" && answers(challenge, fmt.Sprintf("%s %x", mailLogin, digest.Sum(nil))) ||
		argument == "LOGIN" && answers("Username:", mailLogin) && answers("Password:", mailPassword) {
		return "235 welcome"
	}
	return "535 wrong login"
}
