package ftpd

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/netip"
	"time"
)

// dataLink is the way to the data connection of one transfer: an address to call, or a port that listens.
type dataLink struct {
	target netip.AddrPort // active mode

	listener *net.TCPListener   // passive mode
	cancel   context.CancelFunc // stops the goroutine that waits for the client
	settled  chan struct{}      // closed when that goroutine has set the fields below and ended

	socket *net.TCPConn
	secure *tls.Conn // over socket, if the data is protected
	err    error
}

// setLink replaces the link for the next transfer, so that a connection never holds more than one port.
func (c *conn) setLink(link *dataLink) {
	if c.link != nil {
		c.link.close()
	}
	c.link = link
}

// newPassiveLink accepts the data connection as soon as it comes, without waiting for the transfer command.
// That frees the port for the next client, and serves those that start TLS before they send the command.
func (c *conn) newPassiveLink(l *net.TCPListener, release func(), anyPeer bool) *dataLink {
	ctx, cancel := context.WithCancel(context.Background())
	link := &dataLink{listener: l, cancel: cancel, settled: make(chan struct{})}
	protect := c.protectData
	_ = l.SetDeadline(time.Now().Add(c.server.limits.DataConnectTimeout))
	go func() {
		defer close(link.settled)
		link.socket, link.err = c.acceptData(l, anyPeer)
		release()
		if link.err == nil && protect {
			link.err = link.handshake(ctx, c.server)
		}
	}()
	return link
}

// acceptData drops connections from other addresses than the client's, and goes on listening.
func (c *conn) acceptData(l *net.TCPListener, anyPeer bool) (*net.TCPConn, error) {
	for first := true; ; first = false {
		socket, err := l.AcceptTCP()
		if err != nil {
			return nil, err
		}
		from := addrPort(socket.RemoteAddr()).Addr()
		switch {
		case from == c.peer.Addr():
			return socket, nil
		case anyPeer:
			c.log(slog.LevelInfo, "FTP data connection from another address accepted", "from", from.String())
			return socket, nil
		case first:
			c.log(slog.LevelWarn, "FTP data connection from another address dropped", "from", from.String())
		}
		socket.Close()
	}
}

// open returns the data connection, giving up when ctx ends.
func (d *dataLink) open(ctx context.Context, c *conn) (net.Conn, error) {
	if d.listener != nil {
		stop := whenDone(ctx, d.stopWaiting)
		<-d.settled
		stop()
	} else {
		dialer := net.Dialer{Timeout: c.server.limits.DataConnectTimeout, KeepAlive: -1}
		d.socket, d.err = dialer.DialTCP(ctx, "tcp", netip.AddrPortFrom(c.local.Addr(), 0), d.target)
	}
	if d.err == nil && c.protectData && d.secure == nil {
		d.err = d.handshake(ctx, c.server)
	}
	switch {
	case d.err != nil:
		return nil, d.err
	case d.secure != nil:
		return d.secure, nil
	}
	return d.socket, nil
}

// handshake takes the server's part of TLS, whichever side opened the connection (RFC 4217, section 7).
func (d *dataLink) handshake(ctx context.Context, s *Server) error {
	ctx, cancel := context.WithTimeout(ctx, s.limits.IdleTimeout)
	defer cancel()
	d.secure = tls.Server(d.socket, s.dataTLS)
	return d.secure.HandshakeContext(ctx)
}

// shortenWait gives the port up soon if the client has not connected yet. Any goroutine may call it.
func (d *dataLink) shortenWait() {
	if d.listener != nil {
		_ = d.listener.SetDeadline(time.Now().Add(lastWords))
	}
}

func (d *dataLink) stopWaiting() {
	d.listener.Close()
	d.cancel()
}

// close frees whatever the link holds. It may be called again.
func (d *dataLink) close() {
	if d.listener != nil {
		d.stopWaiting()
		<-d.settled
	}
	if d.socket != nil {
		d.socket.Close()
	}
}

// reset closes the data connection so that the client cannot take it for the end of a file,
// and the system does not go on holding what is unsent.
func (d *dataLink) reset() {
	_ = d.socket.SetLinger(0)
	d.close()
}
