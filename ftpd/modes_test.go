package ftpd

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"amrftp/internal/testkit/testenv"
)

func portCommand(l net.Listener) string {
	addr := addrPort(l.Addr())
	ip := addr.Addr().As4()
	return fmt.Sprintf("PORT %d,%d,%d,%d,%d,%d", ip[0], ip[1], ip[2], ip[3], addr.Port()/256, addr.Port()%256)
}

func eprtCommand(l net.Listener) string {
	addr := addrPort(l.Addr())
	return fmt.Sprintf("EPRT |1|%s|%d|", addr.Addr(), addr.Port())
}

func wantNoCaller(t *testing.T, l net.Listener) {
	t.Helper()
	_ = l.(*net.TCPListener).SetDeadline(time.Now().Add(20 * time.Millisecond))
	if socket, err := l.Accept(); err == nil {
		socket.Close()
		t.Fatal("the server connected")
	}
	_ = l.(*net.TCPListener).SetDeadline(time.Now().Add(patience))
}

func TestActiveMode(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	l := listen(t, "127.0.0.1")
	c.do(200, portCommand(l))
	wantNoCaller(t, l) // not before the transfer
	c.do(150, "STOR a")
	data := must(l.Accept())(t)
	write(t, data, []byte("hello"))
	data.Close()
	c.expect(226)

	c.do(200, eprtCommand(l))
	c.do(150, "RETR a")
	data = must(l.Accept())(t)
	defer data.Close()
	equal(t, "download", string(must(io.ReadAll(data))(t)), "hello")
	c.expect(226)
}

func TestActiveModeCallsOnlyTheClient(t *testing.T) {
	f := start(t, Options{})
	own, other := listen(t, "127.0.0.1"), listen(t, "127.0.0.2")
	for _, login := range []string{"gateway", "roaming"} {
		c := f.connect().loginAs(login)
		for _, line := range []string{portCommand(other), eprtCommand(other)} {
			c.do(200, portCommand(own))
			c.do(501, line)
			c.do(425, "LIST")
		}
	}
	wantNoCaller(t, other)
	f.wantLogged("target=" + other.Addr().String())

	client := netip.MustParseAddr("192.0.2.1")
	equal(t, "port 1023", mayCall(client, netip.AddrPortFrom(client, 1023)), false)
	equal(t, "port 1024", mayCall(client, netip.AddrPortFrom(client, 1024)), true)
}

// The valid rows follow the examples of RFC 2428, section 2.
func TestParseEPRT(t *testing.T) {
	for arg, want := range map[string]string{
		"|1|192.0.2.2|6275|":         "192.0.2.2:6275",
		"!2!2001:db8::417A!5282!":    "[2001:db8::417a]:5282",
		"|2|::ffff:192.0.2.2|6275|":  "192.0.2.2:6275",
		"|2|192.0.2.2|6275|":         "",
		"|1|192.0.2.2|65536|":        "",
		"|1|192.0.2.2|6275":          "",
		"|1|gateway.example.net|80|": "",
	} {
		if got, ok := parseEPRT(arg); ok != (want != "") || ok && got.String() != want {
			t.Errorf("%s: got %s, %t; want %q", arg, got, ok, want)
		}
	}
}

func TestPassiveAnnouncesThePublicHost(t *testing.T) {
	for host, want := range map[string]string{"": "127,0,0,3", "192.0.2.7": "192,0,2,7", "localhost": "127,0,0,1"} {
		ports := freePorts(t, 1)
		f := startOn(t, listen(t, "127.0.0.3"), Options{PublicHost: host, PassivePorts: ports})
		equal(t, "PASV", f.login().do(227, "PASV"),
			fmt.Sprintf("Entering Passive Mode (%s,%d,%d)", want, ports.First/256, ports.First%256))
	}
}

// overIPv6 gives a connection the look of IPv6, which not every machine has.
type overIPv6 struct{ net.Conn }

func (overIPv6) LocalAddr() net.Addr { return &net.TCPAddr{IP: net.IPv6loopback} }

func TestPASVNeedsIPv4(t *testing.T) {
	l := listen(t, "127.0.0.1")
	c := startOn(t, acceptFunc{l, func() (net.Conn, error) {
		socket, err := l.Accept()
		return overIPv6{socket}, err
	}}, Options{}).login()
	c.do(425, "PASV")
	c.do(522, "EPSV 1")
}

func TestPassivePortListensOnlyWhereTheClientCalled(t *testing.T) {
	_, port, _ := net.SplitHostPort(start(t, Options{}).login().epsv())
	must(net.Listen("tcp", "127.0.0.4:"+port))(t).Close() // refused if the server had every address
}

func TestPassivePortIgnoresStrangers(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	addr := c.epsv()
	c.do(150, "STOR a")
	stranger := dialFrom(t, "127.0.0.2", addr)
	_, _ = stranger.Write([]byte("foreign"))
	wantClosed(t, stranger)

	data := dialFrom(t, "", addr)
	write(t, data, []byte("own"))
	data.Close()
	c.expect(226)
	f.wantFile("a", []byte("own"))
	f.wantLogged("from=127.0.0.2")
}

func TestAccountMayAllowAnyDataAddress(t *testing.T) {
	f := start(t, Options{})
	c := f.connect().loginAs("roaming")
	data := dialFrom(t, "127.0.0.2", c.epsv())
	c.do(150, "STOR a")
	write(t, data, []byte("own"))
	data.Close()
	c.expect(226)
	f.wantLogged("from=127.0.0.2")
}

func TestDataConnectionThatNeverComes(t *testing.T) {
	f := start(t, Options{PassivePorts: freePorts(t, 1), Limits: Limits{DataConnectTimeout: 20 * time.Millisecond}})
	c := f.login()
	c.epsv()
	c.do(150, "STOR a")
	c.expect(425)
	equal(t, "uploads", len(f.store.puts()), 0)

	c.epsv()
	f.login().epsv() // the unused port comes back by itself
}

func TestAbortWhileWaitingForTheDataConnection(t *testing.T) {
	c := start(t, Options{}).login()
	c.epsv()
	c.do(150, "STOR a")
	c.do(426, "ABOR")
	c.expect(226)
}

func TestPassiveRangeUsedUp(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{PassivePorts: freePorts(t, 1), Limits: Limits{PassivePortWait: brief}})
	holder, c := f.login(), f.login()
	for range 50 {
		holder.epsv() // each gives the last one's port back
	}
	c.do(425, "EPSV")

	c.send("EPSV")
	holder.do(221, "QUIT")
	c.passiveAddr()
}

func TestOnePortCarriesManyTransfersAtOnce(t *testing.T) {
	f := start(t, Options{PassivePorts: freePorts(t, 1)})
	var finish []func()
	for i := range 100 {
		name := fmt.Sprint("file", i)
		c := f.login()
		data := c.begin("STOR " + name)
		finish = append(finish, func() {
			write(t, data, []byte(name))
			data.Close()
			c.expect(226)
			f.wantFile(name, []byte(name))
		})
	}
	for _, step := range finish {
		step()
	}
}

func TestPortOfAnotherProgramIsSkipped(t *testing.T) {
	other := listen(t, "127.0.0.1")
	taken := addrPort(other.Addr()).Port()
	c := start(t, Options{PassivePorts: PortRange{taken, taken + 3}}).login()
	for range 8 {
		c.upload(226, "STOR a", []byte("x"))
	}
	limits := Limits{PassivePortWait: 20 * time.Millisecond}
	start(t, Options{PassivePorts: PortRange{taken, taken}, Limits: limits}).login().do(425, "EPSV")
}
