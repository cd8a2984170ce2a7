package keyfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// A Bundle packs several files into one archive in memory, so that Parse reads them as one list.
type Bundle struct {
	content bytes.Buffer
	writer  *zip.Writer
	files   int
}

// Add packs a file. It fails with ErrTooLarge once the files together pass the limits of one.
func (b *Bundle) Add(name string, content io.Reader) error {
	if b.writer == nil {
		b.writer = zip.NewWriter(&b.content)
	}
	if b.files++; b.files > MaxMembers {
		return fmt.Errorf("%w: a folder may hold %d files", ErrTooLarge, MaxMembers)
	}
	w, err := b.writer.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err == nil {
		_, err = io.Copy(w, io.LimitReader(content, MaxFileSize+1))
	}
	if err == nil && b.content.Len() > MaxFileSize {
		return fmt.Errorf("%w: the files together may have %d MiB", ErrTooLarge, MaxFileSize>>20)
	}
	return err
}

// Bytes ends the archive and returns it.
func (b *Bundle) Bytes() ([]byte, error) {
	if b.writer == nil {
		return nil, nil
	}
	err := b.writer.Close()
	return b.content.Bytes(), err
}

// PackFolder returns the files of a folder and its subfolders as one for Parse. Hidden ones are left out.
func PackFolder(folder fs.FS) ([]byte, error) {
	var bundle Bundle
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		switch hidden := err == nil && name != "." && strings.HasPrefix(entry.Name(), "."); {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err != nil || hidden:
			return err
		}
		// A link to a file counts, but opening a pipe would wait for ever.
		if info, err := fs.Stat(folder, name); err != nil || !info.Mode().IsRegular() {
			return err
		}
		file, err := folder.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		return bundle.Add(name, file)
	})
	if err != nil {
		return nil, err
	}
	return bundle.Bytes()
}
