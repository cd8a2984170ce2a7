package ftpd

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"amrftp/internal/testkit/testenv"
)

// certificate is a self-signed one for 127.0.0.1, in the forms that each side needs.
type certificate struct {
	server, client *tls.Config
	pem            []byte
}

func newCertificate(t testing.TB) certificate {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	template := &x509.Certificate{
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(time.Hour),
		IPAddresses: []net.IP{{127, 0, 0, 1}},
	}
	template.Subject.CommonName = "amrftp test"
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	encoded := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(encoded)
	return certificate{
		server: &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}},
		client: &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"},
		pem:    encoded,
	}
}

func (c *client) startTLS(cert certificate) *client {
	c.t.Helper()
	c.do(234, "AUTH TLS")
	c.Conn = tls.Client(c.Conn, cert.client)
	c.replies = textproto.NewConn(c.Conn)
	c.do(200, "PBSZ 0")
	return c
}

func startWithTLS(t *testing.T, opts Options) (*fixture, certificate, *client) {
	cert := newCertificate(t)
	opts.TLS = cert.server
	f := start(t, opts)
	return f, cert, f.connect().startTLS(cert).loginAs("gateway")
}

func TestTLSTransfers(t *testing.T) {
	f, cert, c := startWithTLS(t, Options{})
	equal(t, "FEAT offers TLS", strings.Contains(c.do(211, "FEAT"), "AUTH TLS"), true)
	upload := func(name string, data *tls.Conn) {
		t.Helper()
		write(t, data, []byte(name))
		_ = data.CloseWrite()
		wantClosed(t, data)
		c.expect(226)
		f.wantFile(name, []byte(name))
	}

	socket := dialFrom(t, "", c.epsv())
	c.do(200, "PROT P")
	c.do(150, "STOR protected-late")
	upload("protected-late", tls.Client(socket, cert.client))

	upload("handshake-after", tls.Client(c.begin("STOR handshake-after"), cert.client))

	data := tls.Client(dialFrom(t, "", c.epsv()), cert.client)
	equal(t, "handshake", data.Handshake(), nil)
	c.do(150, "STOR handshake-before")
	upload("handshake-before", data)

	l := listen(t, "127.0.0.1")
	c.do(200, portCommand(l))
	c.do(150, "RETR protected-late")
	data = tls.Client(must(l.Accept())(t), cert.client)
	defer data.Close()
	equal(t, "active download", string(must(io.ReadAll(data))(t)), "protected-late")
	c.expect(226)

	c.do(536, "PROT S")
	c.do(200, "PROT C")
	c.upload(226, "STOR clear", []byte("clear"))
	f.wantFile("clear", []byte("clear"))
}

func TestTLSUploaderThatNeverReadsLosesNothing(t *testing.T) {
	f, cert, c := startWithTLS(t, Options{})
	c.do(200, "PROT P")
	cert.client.ClientSessionCache = tls.NewLRUClientSessionCache(1) // asks for tickets
	data := tls.Client(c.begin("STOR a"), cert.client)
	write(t, data, noise(4<<20))
	data.Close()
	c.expect(226)
	f.wantFile("a", noise(4<<20))
}

func TestTLSAbort(t *testing.T) {
	f, cert, c := startWithTLS(t, Options{})
	c.do(200, "PROT P")
	write(t, tls.Client(c.begin("STOR a"), cert.client), noise(100))
	f.awaitHeld(100)
	c.do(426, "ABOR")
	c.expect(226)
	f.wantFragment(noise(100))
}

func TestClearDataIsNotTakenForProtected(t *testing.T) {
	f, _, c := startWithTLS(t, Options{})
	c.do(200, "PROT P")
	c.upload(425, "STOR a", []byte("this is not TLS"))
	equal(t, "uploads", len(f.store.puts()), 0)
}

func TestStalledHandshakesTimeOut(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f, _, c := startWithTLS(t, Options{Limits: Limits{IdleTimeout: brief}})
	stalled := f.connect()
	stalled.do(234, "AUTH TLS")
	c.do(200, "PROT P")
	c.begin("STOR a")
	c.expect(425)
	stalled.expectEnd()
}

func TestRequireTLS(t *testing.T) {
	f, _, c := startWithTLS(t, Options{RequireTLS: true})
	c.converse(`
		EPSV > 229
		STOR a > 521
		EPSV > 229
		LIST > 521
		PROT C > 534
		AUTH TLS > 503`)
	f.connect().converse(`
		FEAT > 211
		USER gateway > 534
		PASS ` + password + ` > 503
		AUTH KERBEROS > 504
		QUIT > 221`)
}

func TestNothingSentInClearCountsUnderTLS(t *testing.T) {
	f, cert, _ := startWithTLS(t, Options{})
	c := f.connect()
	c.do(421, "AUTH TLS\r\nUSER gateway")
	c.expectEnd()

	c = f.connect()
	c.do(331, "USER gateway")
	c.startTLS(cert).do(503, "PASS "+password)
}
