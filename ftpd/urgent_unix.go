//go:build unix

package ftpd

import (
	"net"
	"syscall"
)

// keepUrgentDataInline keeps the last byte of an ABOR sent as urgent data (RFC 959, 4.1.3) in the stream.
// If that fails the connection is still good for everything else.
func keepUrgentDataInline(socket *net.TCPConn) {
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_OOBINLINE, 1)
		})
	}
}
