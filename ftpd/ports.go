package ftpd

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"
)

var errNoPort = errors.New("every passive port is in use")

// portPool holds the free passive ports. Waiting clients are served in turn, and a returned port is handed
// out last, which keeps a late connection away from the port's next user. A nil pool means any port.
type portPool chan uint16

func newPortPool(r PortRange) portPool {
	if r == (PortRange{}) {
		return nil
	}
	pool := make(portPool, int(r.Last-r.First)+1)
	for i := range cap(pool) {
		pool <- r.First + uint16(i)
	}
	return pool
}

// listen opens a port on an address, waiting for a free one until ctx ends. Calling release, once, closes the
// listener and frees the port. Connections accepted on it carry on.
func (p portPool) listen(ctx context.Context, addr netip.Addr) (l *net.TCPListener, release func(), err error) {
	if p == nil {
		l, err = listenTCP(addr, 0)
		return l, func() { l.Close() }, err
	}
	for tried := 1; ; tried++ {
		var port uint16
		select {
		case port = <-p:
		case <-ctx.Done():
			return nil, nil, errNoPort
		}
		if l, err = listenTCP(addr, port); err == nil {
			return l, func() { l.Close(); p <- port }, nil
		}
		p <- port
		if !errors.Is(err, syscall.EADDRINUSE) {
			return nil, nil, err
		}
		if tried > len(p) { // other programs have all that are free
			sleep(ctx, 50*time.Millisecond)
			tried = 0
		}
	}
}

func listenTCP(addr netip.Addr, port uint16) (*net.TCPListener, error) {
	config := net.ListenConfig{KeepAlive: -1}
	config.SetMultipathTCP(false) // no modem speaks it, and it makes a listener dearer
	l, err := config.Listen(context.Background(), "tcp", netip.AddrPortFrom(addr, port).String())
	if err != nil {
		return nil, err
	}
	return l.(*net.TCPListener), nil
}
