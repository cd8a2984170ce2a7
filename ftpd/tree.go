package ftpd

import (
	"strconv"
	"strings"
)

const (
	dataFolderName    = "DATA"
	controlFolderName = "CONTROL"
	maxNameLength     = 255
	maxPathLength     = 1024
)

// folderOf tells which part of the tree a clean absolute path is in.
func folderOf(path string) Folder {
	top, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	switch strings.ToUpper(top) {
	case dataFolderName:
		return DataFolder
	case controlFolderName:
		return ControlFolder
	}
	return OtherFolder
}

// splitPath splits a client's path after its last slash or backslash.
func splitPath(path string) (folder, name string) {
	i := strings.LastIndexAny(path, `/\`) + 1
	return path[:i], path[i:]
}

// fileName returns the name by which the store knows the file at a client's path.
func fileName(path string) (name string, ok bool) {
	_, name = splitPath(path)
	return name, name != "" && name != "." && name != ".." && len(name) <= maxNameLength
}

func (c *conn) showFolder(string) {
	c.reply(reply{257, quotePath(c.resolve("")) + " is the current folder"})
}

func (c *conn) enterFolder(path string) {
	if path = c.resolve(path); len(path) > maxPathLength {
		c.reply(reply{550, "Path too long"})
		return
	}
	c.tellLibrary("CWD", path)
	c.reply(reply{250, "Folder changed"})
}

func (c *conn) leaveFolder(string) { c.enterFolder("..") }

// makeFolder has nothing to do: every folder exists.
func (c *conn) makeFolder(path string) {
	c.reply(reply{257, quotePath(c.resolve(path)) + " created"})
}

// quotePath quotes as RFC 959, appendix II, has it.
func quotePath(path string) string { return `"` + strings.ReplaceAll(path, `"`, `""`) + `"` }

func (c *conn) stat(path string) (File, error) {
	name, ok := fileName(path)
	if !ok {
		return File{}, ErrNotFound
	}
	ctx, cancel := c.storeContext()
	defer cancel()
	return c.session.Stat(ctx, name)
}

func (c *conn) showSize(path string) {
	if file, err := c.stat(path); err != nil {
		c.reply(c.storeReply("look-up", path, err))
	} else {
		c.reply(reply{213, strconv.FormatInt(file.Size, 10)})
	}
}

func (c *conn) showTime(path string) {
	if file, err := c.stat(path); err != nil {
		c.reply(c.storeReply("look-up", path, err))
	} else {
		c.reply(reply{213, file.Modified.UTC().Format("20060102150405")})
	}
}

func (c *conn) deleteFile(path string) {
	name, ok := fileName(path)
	if !ok {
		c.reply(replyNotFound)
		return
	}
	ctx, cancel := c.storeContext()
	defer cancel()
	if err := c.session.Delete(ctx, name); err != nil {
		c.reply(c.storeReply("delete", name, err))
		return
	}
	c.reply(reply{250, "Deleted"})
}

func (c *conn) startRename(path string) {
	if _, err := c.stat(path); err != nil {
		c.reply(c.storeReply("look-up", path, err))
		return
	}
	c.renameFrom, _ = fileName(path)
	c.reply(reply{350, "Ready for RNTO"})
}

func (c *conn) finishRename(path string) {
	from := c.renameFrom
	c.renameFrom = ""
	if from == "" {
		c.reply(reply{503, "Use RNFR first"})
		return
	}
	to, ok := fileName(path)
	if !ok {
		c.reply(replyBadName)
		return
	}
	ctx, cancel := c.storeContext()
	defer cancel()
	if err := c.session.Rename(ctx, from, to); err != nil {
		c.reply(c.storeReply("rename", from, err))
		return
	}
	c.reply(reply{250, "Renamed"})
}
