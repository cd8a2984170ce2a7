package ftpd

import (
	"errors"
	"io"
	"net"
	"time"
)

// listener hands the library only the connections that the server admits, each wrapped in a conn.
type listener struct {
	net.Listener
	server *Server
}

// Accept backs off after a temporary error, such as running out of descriptors, where the library would spin.
func (l *listener) Accept() (net.Conn, error) {
	s := l.server
	for pause := 5 * time.Millisecond; ; {
		socket, err := l.Listener.Accept()
		if err == nil {
			if s.admit(socket) {
				return newConn(s, socket), nil
			}
			continue
		}
		var accept interface{ Temporary() bool }
		if !errors.As(err, &accept) || !accept.Temporary() {
			return nil, err
		}
		s.logger.Error("FTP cannot accept connections", "error", err, "retry_in", pause)
		sleep(s.draining, pause)
		pause = min(2*pause, time.Second)
	}
}

// admit counts a connection in, or turns it away. Each admission is matched by one call of leave.
func (s *Server) admit(socket net.Conn) bool {
	s.admission.Lock()
	draining := s.draining.Err() != nil
	admitted := !draining && s.open.Load() < int64(s.limits.Connections)
	if admitted {
		s.open.Add(1)
		s.running.Add(1)
	}
	s.admission.Unlock()
	if admitted {
		s.metrics.Sessions.Inc()
		s.metrics.Open.Inc()
		return true
	}

	refusal := replyShuttingDown
	if draining {
		s.metrics.ShuttingDown.Inc()
	} else {
		s.metrics.TooManyConnections.Inc()
		refusal = reply{421, "Too many connections, try again later"}
		total := s.refused.Add(1)
		s.refusals.Do(func() {
			s.logger.Warn("FTP connections refused at the limit", "limit", s.limits.Connections, "refused", total)
		})
	}
	_ = socket.SetWriteDeadline(time.Now().Add(lastWords))
	_, _ = io.WriteString(socket, refusal.String())
	socket.Close()
	return false
}

func (s *Server) leave() {
	s.metrics.Open.Dec()
	s.open.Add(-1)
	s.running.Done()
}
