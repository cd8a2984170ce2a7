// Package ftptree is what an account sees over FTP. It puts the store behind ftpd's interfaces.
package ftptree

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/ftptree/control"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/table"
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
}

func (s *session) AnyDataAddress() bool { return s.account.AnyDataAddress }

func (s *session) Stat(ctx context.Context, name string) (ftpd.File, error) {
	if file, is, err := s.control.Stat(ctx, name); is {
		return file, forFTP(err)
	}
	upload, err := uploaddb.Listed(ctx, s.store, s.account.ID, name)
	return fileOf(upload), forFTP(err)
}

func (s *session) List(ctx context.Context, folder ftpd.Folder) (files []ftpd.File, err error) {
	if folder != ftpd.DataFolder {
		if files, err = s.control.List(ctx); err != nil || folder == ftpd.ControlFolder {
			return files, forFTP(err)
		}
	}
	uploads, err := uploaddb.AllListed(ctx, s.store, s.account.ID, maxListed)
	for _, upload := range slices.Backward(uploads) {
		files = append(files, fileOf(upload))
	}
	return files, forFTP(err)
}

var _ ftpd.PathLister = (*session)(nil)

// ListPath shows files only where an Adeunis gateway would look for them. Other makers' gateways download and
// delete whatever they see in their inbox.
func (s *session) ListPath(ctx context.Context, folder ftpd.Folder, at string) ([]ftpd.File, error) {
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

func (s *session) Put(ctx context.Context, upload ftpd.Upload) error {
	if err := s.control.CheckWritable(upload.Name); err != nil {
		return err
	}
	label, err := s.labelOf(ctx, upload)
	if err != nil {
		return forFTP(err)
	}
	receipt, err := inbox.Receive(ctx, s.store, uploaddb.Arrival{
		Label: label, AccountID: s.account.ID, Content: upload.Data,
		Offset: upload.Offset, Append: upload.Append, BrokenOff: upload.Cut,
	})
	if receipt.SetAside {
		s.log.Warn("an upload in the name of another account's gateway was set aside",
			"account", s.account.Login, "name", upload.Name, "upload", receipt.UploadID)
	}
	return forFTP(err)
}

// labelOf goes by the name if it is a gateway's. Any other file is known by its content, or not at all.
func (s *session) labelOf(ctx context.Context, upload ftpd.Upload) (uploaddb.Label, error) {
	label := ingest.LabelByName(upload.Name)
	if label.Kind != uploaddb.KindUnknown {
		return label, nil
	}
	content := upload.Data
	if upload.Append || upload.Offset > 0 {
		previous, err := uploaddb.Listed(ctx, s.store, s.account.ID, upload.Name)
		if err == nil && previous.Kind == uploaddb.KindTelegramLog {
			return uploaddb.Label{Name: upload.Name, Kind: previous.Kind, Source: ingest.LogSource(s.account)}, nil
		}
		var before []byte
		if err == nil {
			before, err = uploaddb.Content(ctx, s.store, previous.ID)
		}
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return label, err
		}
		if !upload.Append {
			before = before[:min(int64(len(before)), upload.Offset)]
		}
		content = slices.Concat(before, content)
	}
	if table.IsZIP(content) {
		s.workbook.Lock()
		defer s.workbook.Unlock()
	}
	return ingest.LabelByContent(s.account, upload.Name, content), nil
}

func (s *session) Rename(ctx context.Context, from, to string) error {
	if err := cmp.Or(s.control.CheckWritable(from), s.control.CheckWritable(to)); err != nil {
		return err
	}
	return forFTP(inbox.Rename(ctx, s.store, s.account.ID, from, ingest.LabelByName(to)))
}

func (s *session) Delete(ctx context.Context, name string) error {
	if is, err := s.control.Delete(ctx, name); is {
		return forFTP(err)
	}
	return forFTP(uploaddb.UnlistName(ctx, s.store, s.account.ID, name))
}

func (s *session) Close(transcript ftpd.Transcript) {
	s.journal.add(gatewaydb.FTPSession{Transcript: transcriptOf(s.account.Login, transcript), PasswordID: s.password, Gateways: s.control.Gateways()})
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
