package ftptree

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"amrftp/data"
	"amrftp/ftpd"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

const (
	// maxNamed bounds what a session remembers. A real one speaks for one gateway.
	maxNamed = 64
	// maxListedGateways bounds a listing's control files. The others can still be asked for by name.
	maxListedGateways = 250
)

// note remembers the gateway in a file's name, and returns the name if it is that of a file which we serve.
func (s *session) note(name string) (gatewaycfg.FileName, bool) {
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

// controlFile looks for a file on offer. Unless is holds, the name is left to the account's uploads.
func (s *session) controlFile(ctx context.Context, name string) (file data.ControlFile, is bool, err error) {
	control, served := s.note(name)
	if !served {
		file, err = s.store.StagedFirmware(ctx, s.account.ID, name, s.gateways)
		if errors.Is(err, data.ErrNotFound) {
			return file, false, nil
		}
		return file, true, err
	}
	files, err := s.store.ControlFiles(ctx, s.account.ID, control.Serial)
	if err != nil {
		return file, true, err
	}
	i := slices.IndexFunc(files, func(f data.ControlFile) bool { return f.Name == control.String() })
	if i < 0 {
		return file, true, data.ErrNotFound
	}
	return files[i], true, nil
}

// checkWritable refuses an upload that would look like a control file, and never be served as one.
func (s *session) checkWritable(name string) error {
	if _, served := s.note(name); served {
		return fmt.Errorf(`%w: control files are published with "amrftp gateway" or on the pages`, ftpd.ErrForbidden)
	}
	return nil
}

func takenByDeleting(name gatewaycfg.FileName) bool {
	return name.Kind == gatewaycfg.FileMeters || name.Kind == gatewaycfg.FileCommand
}

func (s *session) Downloaded(ctx context.Context, name string) error {
	if control, _ := gatewaycfg.ParseFileName(name); takenByDeleting(control) && len(s.fetched) < maxNamed {
		if s.fetched == nil {
			s.fetched = map[gatewaycfg.FileName]data.ControlFile{}
		}
		s.fetched[control] = s.opened
	}
	return forFTP(s.store.NoteFetched(ctx, s.opened))
}

// deleteControlFile takes a deletion as a receipt where it is one. Deleting any other file on offer succeeds and
// changes nothing: only the log says whether it is still needed.
func (s *session) deleteControlFile(ctx context.Context, name string) (is bool, err error) {
	if control, _ := s.note(name); takenByDeleting(control) {
		if err = s.store.NoteDeleted(ctx, s.account.ID, control, s.fetched[control]); err == nil {
			delete(s.fetched, control)
		}
		return true, err
	}
	_, is, err = s.controlFile(ctx, name)
	return is, err
}

func (s *session) listControlFiles(ctx context.Context) ([]ftpd.File, error) {
	serials, err := s.listedGateways(ctx)
	if err != nil {
		return nil, err
	}
	return s.controlFilesOf(ctx, serials)
}

// listedGateways always has those that the session has named.
func (s *session) listedGateways(ctx context.Context) ([]gp2.Serial, error) {
	serials, err := s.store.ControlledGateways(ctx, s.account.ID, maxListedGateways)
	return append(serials, s.gateways...), err
}

func (s *session) controlFilesOf(ctx context.Context, serials []gp2.Serial) ([]ftpd.File, error) {
	var files []ftpd.File
	for _, serial := range serials {
		offered, err := s.store.ControlFiles(ctx, s.account.ID, serial)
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

func listed(file data.ControlFile) ftpd.File {
	return ftpd.File{Name: file.Name, Size: file.Size, Modified: file.Modified}
}
