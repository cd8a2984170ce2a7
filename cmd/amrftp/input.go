package main

import (
	"fmt"
	"io"
	"os"

	"amrftp/internal/keyfile"
)

// readInput reads up to most bytes of a file, or of standard input for "-".
func readInput(con console, path string, most int) ([]byte, error) {
	in := con.in
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	return io.ReadAll(io.LimitReader(in, int64(most)))
}

// readAtMost refuses an input of more than limit bytes.
func readAtMost(con console, path string, limit int) ([]byte, error) {
	content, err := readInput(con, path, limit+1)
	if len(content) > limit {
		return nil, fmt.Errorf("%s is larger than the %d MiB that such a file may have", path, limit>>20)
	}
	return content, err
}

// readList reads a list of meters, and one byte more than keyfile takes, so that it can say so.
// The files of a folder come as one archive.
func readList(con console, path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
		content, err := keyfile.PackFolder(os.DirFS(path))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return content, nil
	}
	return readInput(con, path, keyfile.MaxFileSize+1)
}
