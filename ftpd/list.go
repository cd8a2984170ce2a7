package ftpd

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"time"
)

// entry is a line of a listing.
type entry struct {
	File
	isFolder bool
}

func (t *transfer) listLong(arg string) reply {
	now := time.Now()
	return t.list(arg, func(e entry) string { return e.long(now) })
}

func (t *transfer) listNames(arg string) reply {
	return t.list(arg, func(e entry) string { return e.Name })
}

func (t *transfer) list(arg string, format func(entry) string) reply {
	entries, err := t.entries(withoutOptions(arg))
	if err != nil {
		return t.storeReply("listing", arg, err)
	}
	return t.deliver(func(w io.Writer) error {
		buffered := bufio.NewWriter(w)
		for _, e := range entries {
			if _, err := buffered.WriteString(format(e) + "\r\n"); err != nil {
				return err
			}
		}
		return buffered.Flush()
	})
}

// withoutOptions drops the options for ls, such as "-la", that clients put before the path.
func withoutOptions(arg string) string {
	for strings.HasPrefix(arg, "-") {
		_, arg, _ = strings.Cut(arg, " ")
		arg = strings.TrimLeft(arg, " ")
	}
	return arg
}

// entries returns what a listing of a file, a pattern or a folder shows.
func (c *conn) entries(target string) ([]entry, error) {
	folder, name := splitPath(target)
	if strings.ContainsAny(name, "*?") {
		entries, err := c.folderEntries(c.resolve(folder))
		pattern := strings.ToUpper(name)
		return slices.DeleteFunc(entries, func(e entry) bool {
			matches, _ := path.Match(pattern, strings.ToUpper(e.Name))
			return !matches
		}), err
	}

	resolved := c.resolve(target)
	isTopFolder := path.Dir(resolved) == "/" && folderOf(resolved) != OtherFolder
	if _, ok := fileName(name); ok && !isTopFolder {
		// Every folder exists, so only its extension tells that a missing name was meant as a file.
		if file, err := c.stat(name); !errors.Is(err, ErrNotFound) || strings.Contains(name, ".") {
			return []entry{{File: file}}, err
		}
	}
	return c.folderEntries(resolved)
}

func (c *conn) filesIn(folder string) ([]File, error) {
	ctx, cancel := c.storeContext()
	defer cancel()
	if lister, ok := c.session.(PathLister); ok {
		return lister.ListPath(ctx, folderOf(folder), folder)
	}
	return c.session.List(ctx, folderOf(folder))
}

func (c *conn) folderEntries(folder string) ([]entry, error) {
	files, err := c.filesIn(folder)
	if err != nil {
		return nil, err
	}
	entries := make([]entry, 0, len(files)+2)
	if folder == "/" {
		for _, name := range []string{controlFolderName, dataFolderName} {
			entries = append(entries, entry{File{Name: name, Modified: c.transcript.started}, true})
		}
	}
	for _, file := range files {
		if !hasControl(file.Name) { // it would break the listing, and no command could name it
			entries = append(entries, entry{File: file})
		}
	}
	return entries, nil
}

// long formats an entry like "ls -l" in UTC, which is what clients parse.
func (e entry) long(now time.Time) string {
	mode, layout := "-rw-r--r--", "Jan _2 15:04"
	if e.isFolder {
		mode = "drwxr-xr-x"
	}
	if e.Modified.Before(now.AddDate(0, -6, 0)) || e.Modified.After(now.Add(time.Hour)) {
		layout = "Jan _2  2006"
	}
	return fmt.Sprintf("%s 1 ftp ftp %12d %s %s", mode, e.Size, e.Modified.UTC().Format(layout), e.Name)
}
