// Package control is the part of an FTP session that is Adeunis' own: the control files on offer, and their receipts.
package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"amrftp/ftpd"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/offer"
	"amrftp/internal/refusal"
	"amrftp/internal/store/rolloutdb"
)

const (
	// maxNamed bounds what a session remembers. A real one speaks for one gateway.
	maxNamed = 64
	// maxListedGateways bounds a listing's control files. The others can still be asked for by name.
	maxListedGateways = 250
)

// Session follows what one FTP session does with control files. Its errors are the store's.
type Session struct {
	store   *db.DB
	account int64
	// gateways are those whose files it has named.
	gateways []gp2.Serial
	// opened is the control file of the latest download, or zero.
	opened offer.File
	// fetched holds the version of each meter file and command file that it has downloaded and not yet deleted.
	fetched map[gatewaycfg.FileName]offer.File
}

// NewSession returns the session of an account that has just logged in.
func NewSession(store *db.DB, account int64) *Session {
	return &Session{store: store, account: account}
}

// Gateways returns those whose files the session has named.
func (s *Session) Gateways() []gp2.Serial { return s.gateways }

// Stat describes a file on offer. Unless is holds, the name is left to the account's uploads.
func (s *Session) Stat(ctx context.Context, name string) (_ ftpd.File, is bool, err error) {
	file, is, err := s.find(ctx, name)
	return listed(file), is, err
}

// Open is Stat for a download.
func (s *Session) Open(ctx context.Context, name string) (_ io.ReadSeeker, is bool, err error) {
	if s.opened, is, err = s.find(ctx, name); err != nil || !is {
		return nil, is, err
	}
	return offer.Open(s.store, s.opened), true, nil
}

// note remembers the gateway in a file's name, and returns the name if it is that of a file which we serve.
func (s *Session) note(name string) (gatewaycfg.FileName, bool) {
	control, isControl := gatewaycfg.ParseFileName(name)
	serial := control.Serial
	if upload, ok := gp2.ParseName(name); ok {
		serial = upload.Serial
	}
	if serial != 0 && len(s.gateways) < maxNamed && !slices.Contains(s.gateways, serial) {
		s.gateways = append(s.gateways, serial)
	}
	return control, isControl && control.Kind != gatewaycfg.FileLog
}

func (s *Session) find(ctx context.Context, name string) (file offer.File, is bool, err error) {
	control, served := s.note(name)
	if !served {
		file, err = offer.Firmware(ctx, s.store, s.account, name, s.gateways)
		if errors.Is(err, refusal.ErrNotFound) {
			return file, false, nil
		}
		return file, true, err
	}
	files, err := offer.Files(ctx, s.store, s.account, control.Serial)
	if err != nil {
		return file, true, err
	}
	i := slices.IndexFunc(files, func(f offer.File) bool { return f.Name == control.String() })
	if i < 0 {
		return file, true, refusal.ErrNotFound
	}
	return files[i], true, nil
}

// CheckWritable refuses an upload that would look like a control file, and never be served as one.
func (s *Session) CheckWritable(name string) error {
	if _, served := s.note(name); served {
		return fmt.Errorf(`%w: control files are published with "amrftp gateway" or on the pages`, ftpd.ErrForbidden)
	}
	return nil
}

func takenByDeleting(name gatewaycfg.FileName) bool {
	return name.Kind == gatewaycfg.FileMeters || name.Kind == gatewaycfg.FileCommand
}

// Downloaded notes that the file which was opened last has been fetched whole.
func (s *Session) Downloaded(ctx context.Context, name string) error {
	if control, _ := gatewaycfg.ParseFileName(name); takenByDeleting(control) && len(s.fetched) < maxNamed {
		if s.fetched == nil {
			s.fetched = map[gatewaycfg.FileName]offer.File{}
		}
		s.fetched[control] = s.opened
	}
	return offer.NoteFetched(ctx, s.store, s.opened)
}

// Delete takes a deletion as a receipt where it is one. Deleting any other file on offer succeeds and
// changes nothing: only the log says whether it is still needed.
func (s *Session) Delete(ctx context.Context, name string) (is bool, err error) {
	if control, _ := s.note(name); takenByDeleting(control) {
		if err = offer.NoteDeleted(ctx, s.store, s.account, control, s.fetched[control]); err == nil {
			delete(s.fetched, control)
		}
		return true, err
	}
	_, is, err = s.find(ctx, name)
	return is, err
}

// List returns the files on offer to the account's gateways.
func (s *Session) List(ctx context.Context) ([]ftpd.File, error) {
	serials, err := s.listedGateways(ctx)
	if err != nil {
		return nil, err
	}
	return s.controlFilesOf(ctx, serials)
}

// listedGateways always has those that the session has named.
func (s *Session) listedGateways(ctx context.Context) ([]gp2.Serial, error) {
	serials, err := rolloutdb.ControlledGateways(ctx, s.store, s.account, maxListedGateways)
	return append(serials, s.gateways...), err
}

func (s *Session) controlFilesOf(ctx context.Context, serials []gp2.Serial) ([]ftpd.File, error) {
	var files []ftpd.File
	for _, serial := range serials {
		offered, err := offer.Files(ctx, s.store, s.account, serial)
		if err != nil {
			return nil, err
		}
		for _, file := range offered {
			files = append(files, listed(file))
		}
	}
	slices.SortFunc(files, func(a, b ftpd.File) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(files, func(a, b ftpd.File) bool { return a.Name == b.Name }), nil
}

func listed(file offer.File) ftpd.File {
	return ftpd.File{Name: file.Name, Size: file.Size, Modified: file.Modified}
}
