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

// put does not wait for a share that hangs, since nothing can interrupt a call to it.
func (f Folder) put(ctx context.Context, _ db.Reader, file *file) error {
	name, written := file.run.File, make(chan error, 1)
	go func() { written <- f.write(ctx, name, file.content) }()
	select {
	case err := <-written:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (f Folder) write(ctx context.Context, name string, content io.Reader) error {
	stale, _ := fs.Glob(os.DirFS(string(f)), name+drafts)
	for _, draft := range stale {
		_ = os.Remove(filepath.Join(string(f), draft)) // a draft that stays does no harm
	}
	err := wholefile.Write(filepath.Join(string(f), name), true, func(draft string) error {
		w, err := os.OpenFile(draft, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = w.Chmod(fileMode) // a share may have its own idea of modes
		_, err = io.Copy(w, content)
		return errors.Join(err, w.Close(), ctx.Err()) // a try that was given up must not replace a later one's file
	})
	if failure, ok := errors.AsType[*fs.PathError](err); ok { // the draft's name is new at each try, and tells nothing
		return &fs.PathError{Op: "write to", Path: string(f), Err: failure.Err}
	}
	return err
}
