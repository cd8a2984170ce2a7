package ftpd

import (
	"errors"
	"log/slog"
	"strconv"
)

// reply is a one-line answer. Its text is fixed wherever FTP allows, because some modems search a whole reply
// for the code that they expect and would find it in a file name or a byte count.
type reply struct {
	code int
	text string
}

func (r reply) String() string { return strconv.Itoa(r.code) + " " + r.text + "\r\n" }

var (
	replyOK           = reply{200, "OK"}
	replyComplete     = reply{226, "Transfer complete"}
	replyShuttingDown = reply{421, "Shutting down, try again later"}
	replyNoLink       = reply{425, "Use PASV, EPSV, PORT or EPRT first"}
	replyNoData       = reply{425, "Cannot open the data connection"}
	replyBroken       = reply{426, "Transfer broken off"}
	replyStoreFailed  = reply{451, "Storage failed, try again later"}
	replyBadArgument  = reply{501, "Bad argument"}
	replyLoggedIn     = reply{503, "Already logged in"}
	replyNotFound     = reply{550, "No such file"}
	replyTooLarge     = reply{552, "File too large"}
	replyBadName      = reply{553, "File name not allowed"}
	replyBadOffset    = reply{554, "Offset beyond the end of the file"}
)

// storeReply turns the store's error into a reply, and logs it unless it is an everyday one.
func (c *conn) storeReply(action, name string, err error) reply {
	level, r := slog.LevelWarn, replyStoreFailed
	switch {
	case errors.Is(err, ErrNotFound):
		return replyNotFound
	case errors.Is(err, ErrOffset):
		r = replyBadOffset
	case errors.Is(err, ErrTooLarge):
		r = replyTooLarge
	case errors.Is(err, ErrQuota):
		r = reply{552, "Too many gateways for this account"}
	case errors.Is(err, ErrForbidden) && (action == "upload" || action == "rename"):
		r = reply{553, "Not permitted"}
	case errors.Is(err, ErrForbidden):
		r = reply{550, "Not permitted"}
	default:
		level = slog.LevelError
	}
	c.log(level, "FTP "+action+" failed", "file", printable(name), "reply", r.code, "error", err)
	return r
}
