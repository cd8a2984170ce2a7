package api

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"strings"
	"time"
	"unicode"

	"golang.org/x/sync/semaphore"

	"amrftp/ftpd"
	"amrftp/internal/ftptree"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/uploaddb"
)

const (
	// Bodies above smallUpload, as few gateways send, take one of largeUploads places. That bounds the memory as FTP does.
	smallUpload  = 256 << 10
	largeUploads = 16
	maxFileName  = 255
)

// gatewayDoor takes a gateway's file over HTTP. It is a client of the tree behind the FTP server, so all rules are the same.
type gatewayDoor struct {
	guard *guard.Server
	login guard.Basic[ftpd.Session]
	large *semaphore.Weighted
}

func (s *server) gatewayUploadRoute() guard.Route {
	login := guard.Basic[ftpd.Session]{
		Realm: "gateways", Check: ftptree.New(s.store, s.guard.Log()).Login, Delay: ftpd.DefaultLimits().FailedLoginDelay,
	}
	door := gatewayDoor{s.guard, login, semaphore.NewWeighted(largeUploads)}
	return login.Route("POST "+apiRoot+"/upload", uploaddb.MaxSize, door.receive)
}

func (d gatewayDoor) receive(w http.ResponseWriter, r *http.Request) error {
	started, session := time.Now(), d.login.CallerOf(r)
	var body bytes.Buffer
	_, cut := body.ReadFrom(io.LimitReader(r.Body, smallUpload))
	if body.Len() == smallUpload {
		if !d.large.TryAcquire(1) {
			return guard.FailWith(http.StatusServiceUnavailable, "too many large files are under way: try again later")
		}
		defer d.large.Release(1)
		_, cut = body.ReadFrom(r.Body)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](cut); tooLarge || cut != nil && body.Len() == 0 {
		return guard.BadBody(cut)
	}
	name, err := fileNameOf(r, body.Bytes())
	if err != nil {
		return err
	}
	// What has arrived is stored even if the gateway has hung up.
	err = session.Put(context.WithoutCancel(r.Context()), ftpd.Upload{Name: name, Data: body.Bytes(), Cut: cut != nil})
	switch {
	case errors.Is(err, ftpd.ErrForbidden):
		return guard.FailWith(http.StatusForbidden, "%v", err)
	case errors.Is(err, ftpd.ErrQuota):
		return guard.FailWith(http.StatusForbidden, "this account may have no more gateways")
	case err != nil:
		return err
	case cut != nil:
		return guard.BadBody(cut)
	}

	// Closing the session waits for others to share a write with, so the gateway gets its answer first.
	w.Header().Set("Content-Length", "0")
	w.Header().Set("Connection", "close")
	w.WriteHeader(http.StatusOK)
	_ = http.NewResponseController(w).Flush() // fails only if it has left
	ended := time.Now()
	session.Close(ftpd.Transcript{Peer: netip.AddrPortFrom(d.guard.ClientAddress(r), 0), Started: started, Ended: ended, Lines: []ftpd.Line{
		{At: started, FromClient: true, Text: fmt.Sprintf("POST %s, filename %q, %d bytes", r.URL.Path, name, body.Len())},
		{At: ended, Text: "200 OK"},
	}})
	return nil
}

// fileNameOf drops any folder, as FTP does. A file without a name is named after its content, so that a repeat is seen.
func fileNameOf(r *http.Request, content []byte) (string, error) {
	path := strings.Trim(r.Header.Get("filename"), `"`)
	if path == "" {
		return fmt.Sprintf("unnamed_%.8x", sha256.Sum256(content)), nil
	}
	name := path[strings.LastIndexAny(path, `/\`)+1:]
	if name == "" || name == "." || name == ".." || len(name) > maxFileName || strings.ContainsFunc(name, unicode.IsControl) {
		return "", guard.BadRequest("the header filename must be a file's name, of at most %d bytes", maxFileName)
	}
	return name, nil
}
