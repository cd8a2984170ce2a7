package delivery

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/url"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/pkg/sftp"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// SFTP is a target on an SSH server.
type SFTP struct {
	// URL is sftp://LOGIN@HOST[:PORT]/FOLDER, where /~/FOLDER is below the login's home.
	URL string `json:"url"`
	// Password is, in a Request with a Key, that key's passphrase.
	Password string `json:"password"`
	// Key is a private key in PEM.
	Key string `json:"key"`
	// HostKey is the fingerprint that the server must show. Nothing is sent without one.
	HostKey string `json:"host_key"`
}

func (s *SFTP) String() string { return s.URL }

// place is what a URL names.
type place struct{ login, server, folder string }

// parseURL does not repeat the URL in a refusal, since it may hold a password.
func parseURL(text string) (p place, err error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "sftp" || u.Hostname() == "" || u.User.Username() == "" || strings.ContainsAny(text, "?#") {
		return p, refusal.Field("url", "give the server as sftp://LOGIN@HOST/FOLDER, with :PORT after the host unless it is 22")
	}
	if _, given := u.User.Password(); given {
		return p, refusal.Field("url", "leave the password out of the URL, which is shown, and give it by itself")
	}
	port := cmp.Or(u.Port(), "22")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return p, refusal.Field("url", "a port is a number from 1 to 65535")
	}
	p = place{u.User.Username(), net.JoinHostPort(strings.ToLower(u.Hostname()), port), u.Path}
	if below, inHome := strings.CutPrefix(p.folder+"/", "/~/"); inHome {
		p.folder = "./" + below
	}
	p.folder = path.Clean(p.folder)
	return p, nil
}

func (s SFTP) cleaned(before *SFTP) (_ *SFTP, err error) {
	s.URL = strings.TrimSpace(s.URL)
	p, err := parseURL(s.URL)
	if err != nil {
		return nil, err
	}
	if s.Key != "" {
		if s.Key, err = plainKey(s.Key, s.Password); err != nil {
			return nil, err
		}
		s.Password = ""
	}
	if s.HostKey = strings.TrimSpace(s.HostKey); s.HostKey != "" {
		if s.HostKey, err = ParseFingerprint(s.HostKey); err != nil {
			return nil, err
		}
	}
	if was, _ := parseURL(cmp.Or(before, new(SFTP)).URL); was.server == p.server {
		s.HostKey = cmp.Or(s.HostKey, before.HostKey)
		if was.login == p.login && s.Password == "" && s.Key == "" {
			s.Password, s.Key = before.Password, before.Key
		}
	}
	if s.Key == "" && s.Password == "" {
		return nil, refusal.Field("password", "give the password or the private key for the login")
	}
	return &s, nil
}

func (s *SFTP) put(ctx context.Context, _ db.Reader, f *file) error {
	p, err := parseURL(s.URL)
	if err != nil {
		return err
	}
	connection, err := s.connect(ctx, p)
	if err != nil {
		return err
	}
	defer connection.Close()
	client, err := sftp.NewClient(connection, sftp.UseConcurrentWrites(true))
	if err != nil {
		return fmt.Errorf("the server takes the login, but offers no SFTP: %w", err)
	}
	defer client.Close()
	if err := upload(client, p.folder, f); err != nil {
		return fmt.Errorf("write to the folder %q on the server: %w", p.folder, err)
	}
	return nil
}

// upload gives the file its name only when it is whole. Each try has a draft of its own, so that two never mix.
func upload(client *sftp.Client, folder string, f *file) error {
	present, _ := client.ReadDir(folder) // a drop box may not be listed, and a draft that stays does no harm
	for _, entry := range present {
		if stale, _ := path.Match(f.run.File+drafts, entry.Name()); stale {
			_ = client.Remove(path.Join(folder, entry.Name()))
		}
	}
	final := path.Join(folder, f.run.File)
	draft := final + strings.Replace(drafts, "*", rand.Text(), 1)
	err := writeDraft(client, draft, f)
	if err == nil {
		err = replace(client, draft, final)
	}
	if err != nil {
		_ = client.Remove(draft)
	}
	return err
}

func writeDraft(client *sftp.Client, draft string, f *file) error {
	w, err := client.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = w.ReadFrom(f.content)
	if _, syncs := client.HasExtension("fsync@openssh.com"); syncs && err == nil {
		err = w.Sync()
	}
	return cmp.Or(err, w.Close())
}

// replace allows for servers whose rename does not replace a file, which is what SFTP itself specifies.
func replace(client *sftp.Client, draft, final string) error {
	if _, offered := client.HasExtension("posix-rename@openssh.com"); offered && client.PosixRename(draft, final) == nil {
		return nil
	}
	if client.Rename(draft, final) == nil {
		return nil
	}
	_ = client.Remove(final) // if there is none, the rename says what is wrong
	return client.Rename(draft, final)
}
