package simulate_test

import (
	"bytes"
	"context"
	"io"
	"net"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/ftpd"
	"amrftp/internal/simulate"
)

var (
	start   = time.Date(2024, 12, 20, 0, 0, 0, 0, time.UTC)
	account = simulate.Account{Login: "fleet", Password: "secret"}
)

func newFleet(t testing.TB, change func(*simulate.Options)) *simulate.Fleet {
	t.Helper()
	options := simulate.DefaultOptions(start)
	options.Account = account
	if change != nil {
		change(&options)
	}
	fleet, err := simulate.New(options)
	if err != nil {
		t.Fatal(err)
	}
	return fleet
}

func check[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s (-want +got):\n%s", what, cmp.Diff(want, got))
	}
}

// server is a real FTP server on loopback, with its files in memory.
type server struct {
	address string

	mu        sync.Mutex
	passwords map[string]string
	files     map[string][]byte
	writers   map[string]string // the login that last wrote each file
	refusing  bool
}

func newServer(t testing.TB) *server {
	t.Helper()
	s := &server{
		passwords: map[string]string{account.Login: account.Password},
		files:     map[string][]byte{}, writers: map[string]string{},
	}
	ftp, err := ftpd.New(ftpd.Options{Store: s, Limits: ftpd.Limits{FailedLoginDelay: time.Millisecond}})
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s.address = listener.Addr().String()
	served := make(chan error)
	go func() { served <- ftp.Serve(listener) }()
	t.Cleanup(func() {
		_ = ftp.Shutdown(t.Context()) // the context has ended, so nothing is waited for
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return s
}

func (s *server) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *server) put(name string, content []byte) { s.locked(func() { s.files[name] = content }) }

func (s *server) get(name string) (content []byte) {
	s.locked(func() { content = s.files[name] })
	return content
}

func (s *server) Login(_ context.Context, login, password string) (ftpd.Session, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if want, ok := s.passwords[login]; !ok || password != want {
		return nil, ftpd.ErrDenied
	}
	return session{s, login}, nil
}

type session struct {
	*server
	login string
}

func (session) AnyDataAddress() bool                                   { return false }
func (session) List(context.Context, ftpd.Folder) ([]ftpd.File, error) { return nil, ftpd.ErrForbidden }
func (session) Rename(context.Context, string, string) error           { return ftpd.ErrForbidden }
func (session) Downloaded(context.Context, string) error               { return nil }
func (session) Close(ftpd.Transcript)                                  {}

func (s session) Stat(_ context.Context, name string) (ftpd.File, error) {
	if content := s.get(name); content != nil {
		return ftpd.File{Name: name, Size: int64(len(content))}, nil
	}
	return ftpd.File{}, ftpd.ErrNotFound
}

type download struct{ *bytes.Reader }

func (download) Close() error { return nil }

func (s session) Open(_ context.Context, name string) (io.ReadSeekCloser, error) {
	if content := s.get(name); content != nil {
		return download{bytes.NewReader(content)}, nil
	}
	return nil, ftpd.ErrNotFound
}

func (s session) Put(_ context.Context, upload ftpd.Upload) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refusing {
		return ftpd.ErrForbidden
	}
	if upload.Append {
		upload.Data = append(s.files[upload.Name], upload.Data...)
	}
	s.files[upload.Name], s.writers[upload.Name] = upload.Data, s.login
	return nil
}

func (s session) Delete(_ context.Context, name string) error {
	s.locked(func() { delete(s.files, name) })
	return nil
}
