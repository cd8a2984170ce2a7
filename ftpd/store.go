package ftpd

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"time"
)

// The errors that a [Store] or [Session] returns, wrapped or not, to choose the client's reply.
// Any other error is logged and reported as a temporary failure (4xx). No error text reaches the client.
var (
	// ErrDenied means a wrong login or password (530).
	ErrDenied = errors.New("wrong login or password")
	// ErrNotFound means that the account has no such file (550).
	ErrNotFound = errors.New("no such file")
	// ErrOffset means that an upload continues a file beyond its end (554).
	ErrOffset = errors.New("offset beyond the end of the file")
	// ErrTooLarge means that an upload, together with what it continues, is too large (552).
	ErrTooLarge = errors.New("file too large")
	// ErrQuota means that the account may have no more gateways (552).
	ErrQuota = errors.New("too many gateways")
	// ErrForbidden means that the account may not do this (553 for Put and Rename, else 550).
	ErrForbidden = errors.New("not permitted")
)

// Store holds the accounts and their files. It is called from many goroutines.
type Store interface {
	// Login checks a password. ErrDenied gives 530; any other error gives 421 and ends the connection.
	Login(ctx context.Context, login, password string) (Session, error)
}

// RefusalRecorder is a Store that also wants the connections that ended without a login after a wrong password.
type RefusalRecorder interface {
	// Refused is called once, at the end of the connection, with the last login that was tried. That is the client's
	// own text, and may be a password typed in the wrong place.
	Refused(login string, transcript Transcript)
}

// Session is one logged-in connection's view of the store. It is called from one goroutine.
//
// Names are base names in the client's letter case: never empty, "." or "..", and without slashes or control
// characters. They need not be valid UTF-8. A context ends after [Limits.StoreTimeout] and at no other time,
// so a commit outlives both the client and a shutdown.
type Session interface {
	// AnyDataAddress reports whether passive data connections may come from another address than the
	// control connection, as they do behind some carriers' NAT.
	AnyDataAddress() bool
	// Stat describes a file.
	Stat(ctx context.Context, name string) (File, error)
	// List returns the files to show in a folder, in the order in which to show them.
	List(ctx context.Context, folder Folder) ([]File, error)
	// Open starts a download. The context ends when Open returns, so the reader must not depend on it.
	Open(ctx context.Context, name string) (io.ReadSeekCloser, error)
	// Downloaded reports, before the 226, that the file's last byte was handed to the network.
	// That is no proof that the client has it.
	Downloaded(ctx context.Context, name string) error
	// Put returns after a synced commit; only then does the client hear 226.
	Put(ctx context.Context, upload Upload) error
	// Rename gives a file another name.
	Rename(ctx context.Context, from, to string) error
	// Delete takes a file out of the account's view.
	Delete(ctx context.Context, name string) error
	// Close is called once, at the end of the connection, after the last reply has gone out.
	Close(Transcript)
}

// PathLister is a Session whose listings depend on the whole path. The server calls ListPath in place of List.
type PathLister interface {
	// ListPath is List for a clean, absolute path with forward slashes, in the client's letter case.
	ListPath(ctx context.Context, folder Folder, path string) ([]File, error)
}

// Folder is a part of the virtual tree. It matters to listings alone: a file is found by its name in any folder.
type Folder int

// The folders, whose names match in any letter case.
const (
	OtherFolder   Folder = iota // the root, where the server adds the two below, and any other path
	DataFolder                  // /DATA and below
	ControlFolder               // /CONTROL and below
)

// File describes a file.
type File struct {
	Name     string
	Size     int64
	Modified time.Time
}

// Upload is what one STOR or APPE delivered.
type Upload struct {
	Name string
	// Offset is where Data belongs in the file, as set by REST. What the file held from there on is superseded.
	Offset int64
	// Append puts Data at the end of the file, which need not exist. Offset is then zero.
	Append bool
	// Data belongs to the store. It is never empty when Cut is set.
	Data []byte
	// Cut is set when the transfer is known to have broken off. Without it the file may still be
	// incomplete, since FTP marks the end of a file by closing the connection.
	Cut bool
}

// Transcript is a conversation from the greeting on, with passwords masked.
// Of a long one it has the start and the end, and between them a line that counts what is left out.
type Transcript struct {
	Peer           netip.AddrPort
	Started, Ended time.Time
	Lines          []Line
}

// Line is a command or a reply, as printable UTF-8 without its line ending.
type Line struct {
	At         time.Time
	FromClient bool
	Text       string
}
