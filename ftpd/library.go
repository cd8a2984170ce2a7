package ftpd

import (
	"io"
	"io/fs"
	"log/slog"
	"net"
	"runtime/debug"
	"strings"

	goftp "goftp.io/server/v2"
)

// This file is the seam with goftp. The library takes a conn for a socket, reads commands from it one at a time
// and calls the entries of the command table, all on the connection's one goroutine.

func newLibraryServer() (*goftp.Server, error) {
	table := make(map[string]goftp.Command)
	for verb, cmd := range commands() {
		table[verb] = cmd
	}
	return goftp.NewServer(&goftp.Options{
		Commands:       table,
		Driver:         everyFolder{},
		Auth:           checkedLogin{},
		Perm:           goftp.NewSimplePerm("", ""), // required, but only the built-in listings use it
		Logger:         &goftp.DiscardLogger{},      // the built-in logger shows a password sent as "pass"
		WelcomeMessage: "amrftp ready",
	})
}

// IsExtend is for the built-in FEAT, which is not used.
func (command) IsExtend() bool { return false }

// RequireParam is false because the library would answer 553 where 501 is due.
func (command) RequireParam() bool { return false }

// RequireAuth has the library answer 530 before the login.
func (cmd command) RequireAuth() bool { return cmd.needs&login != 0 }

// Execute runs the command. The library would swallow a panic and leave the client waiting for a reply.
func (cmd command) Execute(session *goftp.Session, arg string) {
	c := connOf(session)
	c.library = session
	defer c.recoverPanic()
	c.execute(cmd, arg)
}

func (c *conn) recoverPanic() {
	if cause := recover(); cause != nil {
		c.log(slog.LevelError, "FTP command panicked", "panic", cause, "stack", string(debug.Stack()))
		c.hangUp(reply{421, "Internal error, try again later"})
	}
}

// libraryHandler returns a handler that leaves a command, and its reply, to the library.
func libraryHandler(verb string) func(*conn, string) {
	cmd := goftp.DefaultCommands()[verb]
	return func(c *conn, arg string) { cmd.Execute(c.library, arg) }
}

// tellLibrary runs a built-in command for its effect alone, which is the only way to set the library's state.
func (c *conn) tellLibrary(verb, arg string) {
	c.muted = true
	defer func() { c.muted = false }()
	libraryHandler(verb)(c, arg)
}

// connAddr leads from the library's session back to its conn, which the session does not expose.
type connAddr struct {
	net.Addr
	conn *conn
}

func connOf(session *goftp.Session) *conn { return session.RemoteAddr().(connAddr).conn }

// RemoteAddr returns a connAddr.
func (c *conn) RemoteAddr() net.Addr { return connAddr{c.Conn.RemoteAddr(), c} }

// Read gives the library one command at a time, so that its buffer never hides the next from AUTH or ABOR.
func (c *conn) Read(p []byte) (int, error) {
	if c.unread == "" {
		verb, arg, ok := c.nextCommand()
		if !ok {
			return 0, io.EOF
		}
		c.unread = verb + " " + arg + "\r\n"
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

// Write sends one of the library's replies. If that fails, the next Read ends the session.
func (c *conn) Write(p []byte) (int, error) {
	if !c.muted {
		c.send(string(p))
	}
	return len(p), nil
}

// checkedLogin lets the built-in PASS accept the login that the store has just accepted.
type checkedLogin struct{}

func (checkedLogin) CheckPasswd(ctx *goftp.Context, _, _ string) (bool, error) {
	return connOf(ctx.Sess).session != nil, nil
}

// everyFolder lets the built-in CWD enter any path. No other built-in command in use calls the driver.
type everyFolder struct{ goftp.Driver }

func (everyFolder) Stat(*goftp.Context, string) (fs.FileInfo, error) { return folderInfo{}, nil }

type folderInfo struct{ fs.FileInfo }

func (folderInfo) IsDir() bool { return true }

// resolve returns the clean absolute form of a client's path. The empty path is the current folder.
func (c *conn) resolve(path string) string {
	return c.library.BuildPath(strings.ReplaceAll(path, `\`, "/"))
}
