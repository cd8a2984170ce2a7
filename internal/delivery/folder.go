package delivery

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/wholefile"
)

// Folder is a target on the server's own file system.
type Folder string

// The group may read, since the files are for another program.
const (
	folderMode = 0o750
	fileMode   = 0o640
)

// newFolder makes the folder now, and never while sending: a share that is not mounted must be a failure.
func newFolder(path string) (Folder, error) {
	if !filepath.IsAbs(path) {
		return "", refusal.Field("folder", "give the folder's whole path, such as /srv/billing")
	}
	path = filepath.Clean(path)
	if err := os.MkdirAll(path, folderMode); err != nil {
		return "", refusal.Field("folder", "the folder cannot be made: %v", err)
	}
	return Folder(path), nil
}

func (f Folder) String() string { return "the folder " + string(f) }

func (f Folder) put(_ context.Context, _ db.Reader, file *file) error {
	path := filepath.Join(string(f), file.run.File)
	stale, _ := fs.Glob(os.DirFS(string(f)), file.run.File+drafts)
	for _, name := range stale {
		_ = os.Remove(filepath.Join(string(f), name)) // a draft that stays does no harm
	}
	err := wholefile.Write(path, true, func(draft string) error {
		w, err := os.OpenFile(draft, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = w.Chmod(fileMode) // a share may have its own idea of modes
		_, err = io.Copy(w, file.content)
		return errors.Join(err, w.Close())
	})
	if failure, ok := errors.AsType[*fs.PathError](err); ok { // the draft's name is new at each try, and tells nothing
		return &fs.PathError{Op: "write to", Path: string(f), Err: failure.Err}
	}
	return err
}
