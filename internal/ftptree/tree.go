// Package ftptree is what an account sees over FTP. It puts the store behind ftpd's interfaces.
package ftptree

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/ftpmetrics"
	"amrftp/internal/ftptree/control"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

// maxListed keeps a listing short enough for GPRS. Older uploads can still be asked for by name.
const maxListed = 1000

// Tree is an ftpd.Store.
type Tree struct {
	store   *db.DB
	log     *slog.Logger
	journal journal
	// workbook is held while one is looked into, since a small one can take much memory.
	workbook sync.Mutex
}

var _ ftpd.RefusalRecorder = (*Tree)(nil)

// New returns the tree of a store.
func New(store *db.DB, log *slog.Logger) *Tree {
	return &Tree{store: store, log: log, journal: journal{store: store, log: log}}
}

// Metrics is where ftpd counts. All trees of an open database share them.
func (t *Tree) Metrics() *ftpmetrics.Metrics { return db.Kept[ftpmetrics.Metrics](t.store).Ready() }

// Login implements ftpd.Store.
func (t *Tree) Login(ctx context.Context, login, password string) (ftpd.Session, error) {
	found, err := accountdb.LogIn(ctx, t.store, login, password)
	if err != nil {
		return nil, forFTP(err)
	}
	return &session{Tree: t, account: found.Account, password: found.PasswordID, control: control.NewSession(t.store, found.Account.ID)}, nil
}

// Refused implements ftpd.RefusalRecorder.
func (t *Tree) Refused(login string, transcript ftpd.Transcript) {
	refused := gatewaydb.FTPSession{Transcript: transcriptOf(login, transcript)}
	refused.Refused = true
	t.journal.add(refused)
}

type session struct {
	*Tree
	account  accountdb.Account
	password int64
	control  *control.Session
	// otherMakes are the gateways, other than Adeunis ones, whose files it has sent.
	otherMakes []string
}

func (s *session) AnyDataAddress() bool { return s.account.AnyDataAddress }

func (s *session) Stat(ctx context.Context, name string) (ftpd.File, error) {
	if file, is, err := s.control.Stat(ctx, name); is {
		return file, forFTP(err)
	}
	upload, err := uploaddb.Listed(ctx, s.store, s.account.ID, name)
	if err == nil && hasFreedItsName(upload) {
		err = refusal.ErrNotFound
	}
	return fileOf(upload), forFTP(err)
}

func (s *session) List(ctx context.Context, folder ftpd.Folder) (files []ftpd.File, err error) {
	if folder != ftpd.DataFolder {
		if files, err = s.control.List(ctx); err != nil || folder == ftpd.ControlFolder {
			return files, forFTP(err)
		}
	}
	uploads, err := uploaddb.AllListed(ctx, s.store, s.account.ID, maxListed)
	for _, upload := range slices.Backward(slices.DeleteFunc(uploads, hasFreedItsName)) {
		files = append(files, fileOf(upload))
	}
	return files, forFTP(err)
}

var _ ftpd.PathLister = (*session)(nil)

// ListPath shows files only where an Adeunis gateway would look for them. Other makers' gateways download and
// delete whatever they see in their inbox.
func (s *session) ListPath(ctx context.Context, folder ftpd.Folder, at string) ([]ftpd.File, error) {
	if strings.Contains(strings.ToUpper(at)+"/", "/INBOX/") { // even below /DATA or /CONTROL
		folder = ftpd.OtherFolder
	}
	if at == "/" || folder == ftpd.ControlFolder { // the root is the factory's default for both folders
		return s.List(ctx, folder)
	}
	files, holdsData, err := s.control.ListAt(ctx, folder, at)
	if err != nil || folder != ftpd.DataFolder && !holdsData {
		return files, forFTP(err)
	}
	uploads, err := s.List(ctx, ftpd.DataFolder)
	return append(files, uploads...), err
}

func (s *session) Open(ctx context.Context, name string) (io.ReadSeekCloser, error) {
	if content, is, err := s.control.Open(ctx, name); err != nil {
		return nil, forFTP(err)
	} else if is {
		return noClose{content}, nil
	}
	upload, err := uploaddb.Listed(ctx, s.store, s.account.ID, name)
	if err != nil {
		return nil, forFTP(err)
	}
	content, err := uploaddb.Content(ctx, s.store, upload.ID)
	if err != nil {
		return nil, forFTP(err)
	}
	return noClose{bytes.NewReader(content)}, nil
}

func (s *session) Downloaded(ctx context.Context, name string) error {
	return forFTP(s.control.Downloaded(ctx, name))
}

func (s *session) Delete(ctx context.Context, name string) error {
	if is, err := s.control.Delete(ctx, name); is {
		return forFTP(err)
	}
	return forFTP(uploaddb.UnlistName(ctx, s.store, s.account.ID, name))
}

func (s *session) Close(transcript ftpd.Transcript) {
	ended := gatewaydb.FTPSession{Transcript: transcriptOf(s.account.Login, transcript), PasswordID: s.password, Gateways: s.control.Gateways()}
	s.journal.add(gatewaydb.WithOtherMakes(ended, s.otherMakes))
}

func fileOf(upload uploaddb.Upload) ftpd.File {
	return ftpd.File{Name: upload.Name, Size: upload.Size, Modified: upload.Modified}
}

type noClose struct{ io.ReadSeeker }

func (noClose) Close() error { return nil }

// forFTP adds to a store's error the one by which ftpd chooses its reply.
func forFTP(err error) error {
	for _, pair := range [][2]error{
		{refusal.ErrWrongLogin, ftpd.ErrDenied},
		{refusal.ErrNotFound, ftpd.ErrNotFound},
		{uploaddb.ErrOffset, ftpd.ErrOffset},
		{uploaddb.ErrTooLarge, ftpd.ErrTooLarge},
		{uploaddb.ErrTooManyGateways, ftpd.ErrQuota},
	} {
		if errors.Is(err, pair[0]) {
			return fmt.Errorf("%w: %w", pair[1], err)
		}
	}
	return err
}
