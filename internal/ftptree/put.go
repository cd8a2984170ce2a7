package ftptree

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/source/look"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/table"
)

const (
	// nameHeldFor is how long a file of another make's gateway can be resumed. Such names recur.
	nameHeldFor = 24 * time.Hour
	// maxOtherMakes bounds what a session remembers. A real one speaks for one gateway.
	maxOtherMakes = 64
)

// ofOtherMake reports whether a kind of file, among those that come over FTP, is from a gateway of another make than Adeunis.
func ofOtherMake(kind uploaddb.Kind) bool {
	return !slices.Contains([]uploaddb.Kind{uploaddb.KindGP2, uploaddb.KindGatewayLog, uploaddb.KindTelegramLog, uploaddb.KindUnknown}, kind)
}

// hasFreedItsName reports whether an upload is out of its account's sight for its age. A client that saw it would take
// the next file of its name to have been sent already, wholly or in part.
func hasFreedItsName(u uploaddb.Upload) bool {
	return ofOtherMake(u.Kind) && time.Since(u.Modified) > nameHeldFor
}

func (s *session) Put(ctx context.Context, upload ftpd.Upload) error {
	if err := s.control.CheckWritable(upload.Name); err != nil {
		return err
	}
	arrival := uploaddb.Arrival{
		Label: ingest.LabelByName(upload.Name), AccountID: s.account.ID, Content: upload.Data,
		Offset: upload.Offset, Append: upload.Append, BrokenOff: upload.Cut,
	}
	if arrival.Kind == uploaddb.KindUnknown {
		if err := s.lookInto(ctx, &arrival); err != nil {
			return forFTP(err)
		}
	}
	receipt, err := inbox.Receive(ctx, s.store, arrival)
	if receipt.SetAside {
		s.log.Warn("an upload in the name of another account's gateway was set aside",
			"account", s.account.Login, "name", upload.Name, "upload", receipt.UploadID)
	}
	return forFTP(err)
}

// lookInto labels an arrival by the content of the whole file. It keeps a new file from being joined to its namesake.
func (s *session) lookInto(ctx context.Context, a *uploaddb.Arrival) error {
	if !a.Append && a.Offset == 0 {
		a.Label = s.labelOf(a.Name, a.Content)
		return nil
	}
	previous, err := uploaddb.Listed(ctx, s.store, s.account.ID, a.Name)
	if err == nil && previous.Kind == uploaddb.KindTelegramLog {
		a.Kind, a.Source = previous.Kind, ingest.LogSource(s.account)
		return nil
	}
	var before []byte
	if err == nil {
		before, err = uploaddb.Content(ctx, s.store, previous.ID)
	}
	switch {
	case db.IgnoreNotFound(err) != nil:
		return err
	case a.Append && (hasFreedItsName(previous) || ofOtherMake(previous.Kind) && !previous.BrokenOff && beginAlike(before, a.Content)):
		a.Append, a.Offset, before = false, 0, nil
	case err == nil && hasFreedItsName(previous):
		return uploaddb.ErrOffset
	case !a.Append:
		before = before[:min(int64(len(before)), a.Offset)]
	}
	a.Label = s.labelOf(a.Name, slices.Concat(before, a.Content))
	return nil
}

// beginAlike reports whether what is appended to a file starts over as that did, and so is a file of its own.
func beginAlike(file, appended []byte) bool {
	const headBytes = 16
	return len(file) >= headBytes && bytes.HasPrefix(appended, file[:headBytes])
}

func (s *session) labelOf(name string, content []byte) uploaddb.Label {
	if table.IsZIP(content) {
		s.workbook.Lock()
		defer s.workbook.Unlock()
	}
	label := ingest.LabelSent(s.account, name, content)
	if ofOtherMake(label.Kind) && look.IsTemporary(name) { // only its real name may say whose it is
		return uploaddb.Label{Name: name, Kind: uploaddb.KindUnknown}
	}
	if uploaddb.IsOtherMake(label.Source) && len(s.otherMakes) < maxOtherMakes && !slices.Contains(s.otherMakes, label.Source.Serial) {
		s.otherMakes = append(s.otherMakes, label.Source.Serial)
	}
	return label
}

func (s *session) Rename(ctx context.Context, from, to string) error {
	if err := cmp.Or(s.control.CheckWritable(from), s.control.CheckWritable(to)); err != nil {
		return err
	}
	label := ingest.LabelByName(to)
	if label.Kind == uploaddb.KindUnknown {
		upload, err := uploaddb.Listed(ctx, s.store, s.account.ID, from)
		if err != nil {
			return forFTP(err)
		}
		content, err := uploaddb.Content(ctx, s.store, upload.ID)
		if err != nil {
			return forFTP(err)
		}
		label = s.labelOf(to, content)
	}
	return forFTP(inbox.Rename(ctx, s.store, s.account.ID, from, label))
}
