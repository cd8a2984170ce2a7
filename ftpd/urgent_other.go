//go:build !unix

package ftpd

import "net"

// keepUrgentDataInline does nothing on this system, where an ABOR sent as urgent data may go unnoticed.
func keepUrgentDataInline(*net.TCPConn) {}
