package ftpd

import (
	"slices"
	"strconv"
	"strings"
)

// command is an entry of the command table.
type command struct {
	run   func(c *conn, arg string)
	needs needs
}

type needs uint8

const (
	login    needs = 1 << iota // 530 before the login
	argument                   // 501 without one
	verbatim                   // the argument is neither trimmed nor checked
)

// commands returns all that the server understands. To the rest the library answers 500.
func commands() map[string]command {
	return map[string]command{
		"USER": {(*conn).setUser, argument},
		"PASS": {(*conn).logIn, verbatim},
		"ACCT": {answer(reply{202, "No account needed"}), verbatim},
		"AUTH": {(*conn).startTLS, argument},
		"PBSZ": {(*conn).setBufferSize, argument},
		"PROT": {(*conn).setProtection, argument},
		"FEAT": {(*conn).features, 0},
		"QUIT": {libraryHandler("QUIT"), 0},
		"NOOP": {libraryHandler("NOOP"), 0},
		"SYST": {libraryHandler("SYST"), 0},
		"OPTS": {libraryHandler("OPTS"), argument},
		"CLNT": {libraryHandler("CLNT"), 0},

		"ALLO": {libraryHandler("ALLO"), login},
		"MODE": {libraryHandler("MODE"), login | argument},
		"STRU": {libraryHandler("STRU"), login | argument},
		"TYPE": {(*conn).setType, login | argument},

		"PWD":  {(*conn).showFolder, login},
		"XPWD": {(*conn).showFolder, login},
		"CWD":  {(*conn).enterFolder, login | argument},
		"XCWD": {(*conn).enterFolder, login | argument},
		"CDUP": {(*conn).leaveFolder, login},
		"XCUP": {(*conn).leaveFolder, login},
		"MKD":  {(*conn).makeFolder, login | argument},
		"XMKD": {(*conn).makeFolder, login | argument},

		"SIZE": {(*conn).showSize, login | argument},
		"MDTM": {(*conn).showTime, login | argument},
		"DELE": {(*conn).deleteFile, login | argument},
		"RNFR": {(*conn).startRename, login | argument},
		"RNTO": {(*conn).finishRename, login | argument},

		"PASV": {(*conn).passive, login},
		"EPSV": {(*conn).extendedPassive, login},
		"PORT": {active(parsePORT), login | argument},
		"EPRT": {active(parseEPRT), login | argument},
		"REST": {(*conn).setOffset, login | argument},
		"ABOR": {(*conn).abort, login},
		"STOR": {transferCommand((*transfer).store), login | argument},
		"APPE": {transferCommand((*transfer).append), login | argument},
		"RETR": {transferCommand((*transfer).retrieve), login | argument},
		"LIST": {transferCommand((*transfer).listLong), login},
		"NLST": {transferCommand((*transfer).listNames), login},
	}
}

// parseCommand splits a line into its upper-case verb and its argument.
// It skips the Telnet signals, all from 0xF0 up, that may precede ABOR.
func parseCommand(line string) (verb, arg string) {
	for line != "" && (line[0] <= ' ' || line[0] >= 0xF0) {
		line = line[1:]
	}
	verb = strings.TrimRight(line, "\r\n")
	if i := strings.IndexAny(verb, " \t"); i >= 0 {
		verb, arg = verb[:i], verb[i+1:]
	}
	return strings.ToUpper(verb), arg
}

func (c *conn) execute(cmd command, arg string) {
	if cmd.needs&verbatim == 0 {
		arg = strings.Trim(arg, " \t")
		if hasControl(arg) {
			c.reply(reply{501, "Control characters are not allowed"})
			return
		}
	}
	if arg == "" && cmd.needs&argument != 0 {
		c.reply(reply{501, "Argument missing"})
		return
	}
	cmd.run(c, arg)
}

func answer(r reply) func(*conn, string) {
	return func(c *conn, _ string) { c.reply(r) }
}

func (c *conn) features(string) {
	features := []string{"EPRT", "EPSV", "MDTM", "PASV", "REST STREAM", "SIZE", "UTF8"}
	if c.server.controlTLS != nil {
		features = append(features, "AUTH TLS", "PBSZ", "PROT")
	}
	c.send("211-Features\r\n " + strings.Join(features, "\r\n ") + "\r\n211 End\r\n")
}

// setType accepts text mode but converts nothing: a modem left in it still sends binary GP2 data.
func (c *conn) setType(arg string) {
	if slices.Contains([]string{"I", "A", "A N", "L 8", "L8"}, strings.ToUpper(arg)) {
		c.reply(replyOK)
	} else {
		c.reply(reply{504, "Type not supported"})
	}
}

// setOffset keeps the offset until the next transfer, since clients put PASV before or after REST.
func (c *conn) setOffset(arg string) {
	offset, err := strconv.ParseUint(arg, 10, 63)
	if err != nil {
		c.offset = 0
		c.reply(replyBadArgument)
		return
	}
	c.offset = int64(offset)
	c.reply(reply{350, "Offset accepted"})
}

// abort runs after the transfer that it may have interrupted has given its own reply.
func (c *conn) abort(string) {
	c.setLink(nil)
	c.offset = 0
	c.reply(reply{226, "Aborted"})
}
