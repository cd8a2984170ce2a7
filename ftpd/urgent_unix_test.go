//go:build unix

package ftpd

import (
	"net"
	"syscall"
	"testing"
)

func onSocket(t *testing.T, socket net.Conn, f func(fd int) error) {
	t.Helper()
	var err error
	_ = must(socket.(*net.TCPConn).SyscallConn())(t).Control(func(fd uintptr) { err = f(int(fd)) })
	if err != nil {
		t.Fatal(err)
	}
}

// Python's ftplib sends ABOR this way, which makes its line feed the urgent byte.
func TestAbortAsUrgentData(t *testing.T) {
	f := start(t, Options{})
	c := f.login()
	write(t, c.begin("STOR a"), noise(100))
	onSocket(t, c.Conn, func(fd int) error { return syscall.Sendto(fd, []byte("ABOR\r\n"), syscall.MSG_OOB, nil) })
	c.expect(426)
	c.expect(226)
	f.wantFragment(noise(100))
}

func TestNoKeepAliveProbes(t *testing.T) {
	accepted := make(chan net.Conn, 1)
	l := listen(t, "127.0.0.1")
	startOn(t, acceptFunc{l, func() (net.Conn, error) {
		socket, err := l.Accept()
		accepted <- socket
		return socket, err
	}}, Options{}).connect()

	passive := must(listenTCP(addrPort(l.Addr()).Addr(), 0))(t)
	defer passive.Close()
	dialFrom(t, "", passive.Addr().String())
	data := must(passive.Accept())(t)
	defer data.Close()

	for _, socket := range []net.Conn{<-accepted, data} {
		onSocket(t, socket, func(fd int) error {
			on, err := syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_KEEPALIVE)
			equal(t, "SO_KEEPALIVE", on, 0)
			return err
		})
	}
}
