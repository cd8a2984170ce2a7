// Package wholefile writes files that are never seen half-written.
package wholefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write has write fill a draft, and then makes that appear at path: whole, synced and with mode 0600.
// Unless it may replace a file, its error for one matches fs.ErrExist.
func Write(path string, replace bool, write func(draft string) error) error {
	dir := filepath.Dir(path)
	file, err := os.CreateTemp(dir, filepath.Base(path)+".*.partial")
	if err != nil {
		return err
	}
	draft := file.Name()
	defer os.Remove(draft)
	err = write(draft)
	if err == nil {
		err = file.Sync()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}

	if replace {
		err = os.Rename(draft, path)
	} else if err = os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
		if _, missing := os.Lstat(path); missing != nil {
			err = os.Rename(draft, path) // on a file system without links, such as a USB stick's
		}
	}
	if err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
