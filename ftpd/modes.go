package ftpd

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"strconv"
	"strings"
)

// firstUnprivilegedPort is the lowest port that active mode connects to (RFC 2577, section 3).
const firstUnprivilegedPort = 1024

var replyOnlyEPSV = reply{503, "Only EPSV may follow EPSV ALL"}

func (c *conn) passive(string) {
	switch {
	case c.onlyEPSV:
		c.reply(replyOnlyEPSV)
	case !c.local.Addr().Is4():
		c.reply(reply{425, "Use EPSV over IPv6"})
	default:
		if port, ok := c.openPassivePort(); ok {
			ip := cmp.Or(c.server.publicIP, c.local.Addr()).As4()
			c.reply(reply{227, fmt.Sprintf("Entering Passive Mode (%d,%d,%d,%d,%d,%d)",
				ip[0], ip[1], ip[2], ip[3], port>>8, port&0xFF)})
		}
	}
}

// extendedPassive answers EPSV (RFC 2428).
func (c *conn) extendedPassive(arg string) {
	family := "2"
	if c.local.Addr().Is4() {
		family = "1"
	}
	switch strings.ToUpper(arg) {
	case "ALL":
		c.onlyEPSV = true
		c.reply(replyOK)
	case "", family:
		if port, ok := c.openPassivePort(); ok {
			c.reply(reply{229, fmt.Sprintf("Entering Extended Passive Mode (|||%d|)", port)})
		}
	default:
		c.reply(reply{522, "Network protocol not supported, use (" + family + ")"})
	}
}

// openPassivePort sets up a passive link on the address that the client called, or tells the client why not.
func (c *conn) openPassivePort() (port uint16, ok bool) {
	c.setLink(nil)
	ctx, cancel := context.WithTimeout(c.server.cutting, c.server.limits.PassivePortWait)
	defer cancel()
	anyPeer := c.session.AnyDataAddress()
	l, release, err := c.server.ports.listen(ctx, c.local.Addr())
	if err != nil {
		c.log(slog.LevelWarn, "FTP passive port not available", "error", err)
		c.reply(reply{425, "No passive port is free, try again later"})
		return 0, false
	}
	c.setLink(c.newPassiveLink(l, release, anyPeer))
	return addrPort(l.Addr()).Port(), true
}

// active returns the handler for PORT or EPRT. The server connects to no host but the client's own.
func active(parse func(string) (netip.AddrPort, bool)) func(*conn, string) {
	return func(c *conn, arg string) {
		if c.onlyEPSV {
			c.reply(replyOnlyEPSV)
			return
		}
		c.setLink(nil)
		target, ok := parse(arg)
		switch {
		case !ok:
			c.reply(replyBadArgument)
		case !mayCall(c.peer.Addr(), target):
			c.log(slog.LevelWarn, "FTP active mode refused: a client behind NAT needs passive mode", "target", target.String())
			c.reply(reply{501, "Name your own address and an unprivileged port, or use passive mode"})
		default:
			c.setLink(&dataLink{target: netip.AddrPortFrom(c.peer.Addr(), target.Port())})
			c.reply(replyOK)
		}
	}
}

func mayCall(client netip.Addr, target netip.AddrPort) bool {
	return target.Addr() == client.WithZone("") && target.Port() >= firstUnprivilegedPort
}

// parsePORT reads "h1,h2,h3,h4,p1,p2".
func parsePORT(arg string) (netip.AddrPort, bool) {
	var b [6]byte
	fields := strings.Split(arg, ",")
	if len(fields) != len(b) {
		return netip.AddrPort{}, false
	}
	for i, field := range fields {
		n, err := strconv.ParseUint(strings.TrimSpace(field), 10, 8)
		if err != nil {
			return netip.AddrPort{}, false
		}
		b[i] = byte(n)
	}
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte(b[:4])), uint16(b[4])<<8|uint16(b[5])), true
}

// parseEPRT reads "|family|address|port|", where the first character sets the delimiter.
func parseEPRT(arg string) (netip.AddrPort, bool) {
	fields := strings.Split(arg, arg[:1])
	if len(fields) != 5 || fields[4] != "" {
		return netip.AddrPort{}, false
	}
	addr, errAddr := netip.ParseAddr(fields[2])
	port, errPort := strconv.ParseUint(fields[3], 10, 16)
	familyFits := fields[1] == "1" && addr.Is4() || fields[1] == "2" && addr.Is6()
	return netip.AddrPortFrom(addr.Unmap().WithZone(""), uint16(port)), errAddr == nil && errPort == nil && familyFits
}
