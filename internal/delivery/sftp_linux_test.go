package delivery_test

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"amrftp/internal/app"
	"amrftp/internal/delivery"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/testenv"
)

// serve hands each connection to a loopback port to handle, and returns the address.
func serve(t *testing.T, handle func(net.Conn)) string {
	listener := metertest.Must(net.Listen("tcp", "127.0.0.1:0"))
	var running sync.WaitGroup
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			running.Go(func() {
				defer conn.Close()
				handle(conn)
			})
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	return listener.Addr().String()
}

func newKey() (crypto.PrivateKey, ssh.Signer) {
	_, key, _ := ed25519.GenerateKey(nil)
	return key, metertest.Must(ssh.NewSignerFromKey(key))
}

// openSSH is the real server, started for each connection as inetd would.
type openSSH struct {
	dir, address string
	// cutAfter is how many bytes of a connection reach it, or 0 for all.
	cutAfter atomic.Int64
}

func startOpenSSH(t *testing.T, client ssh.PublicKey) *openSSH {
	sshd := testenv.Program(t, "/usr/sbin/sshd", "openssh-server")
	if os.Geteuid() == 0 {
		_ = os.MkdirAll("/run/sshd", 0o755) // as its service does; if this fails, sshd says so
	}
	o := &openSSH{dir: t.TempDir()}
	o.write("authorized", ssh.MarshalAuthorizedKey(client))
	o.write("config", fmt.Appendf(nil, "HostKey %[1]s/ed25519\nHostKey %[1]s/rsa\nAuthorizedKeysFile %[1]s/authorized\n"+
		"StrictModes no\nUsePAM no\nPasswordAuthentication no\nKbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n", o.dir))
	o.address = serve(t, func(conn net.Conn) {
		server := exec.Command(sshd, "-i", "-f", o.dir+"/config", "-E", o.dir+"/log")
		server.Stdout = conn
		in := metertest.Must(server.StdinPipe())
		if server.Start() != nil {
			return
		}
		if limit := o.cutAfter.Load(); limit > 0 {
			_, _ = io.CopyN(in, conn, limit)
		} else {
			_, _ = io.Copy(in, conn)
		}
		_ = in.Close()
		_ = server.Wait() // the client tells of what went wrong
	})
	return o
}

func (o *openSSH) write(name string, content []byte) {
	metertest.Must(0, os.WriteFile(filepath.Join(o.dir, name), content, 0o600))
}

// useHostKey returns the fingerprint as OpenSSH itself prints it.
func (o *openSSH) useHostKey(name string, key crypto.PrivateKey) string {
	o.write(name, pem.EncodeToMemory(metertest.Must(ssh.MarshalPrivateKey(key, ""))))
	return string(metertest.Must(exec.Command("ssh-keygen", "-lf", filepath.Join(o.dir, name)).Output()))
}

func TestOpenSSHGetsWholeFilesOnlyUnderItsConfirmedKey(t *testing.T) {
	t.Parallel()
	key, signer := newKey()
	server := startOpenSSH(t, signer.PublicKey())
	hostKey, _ := newKey()
	first, second := server.useHostKey("ed25519", hostKey), server.useHostKey("rsa", metertest.Must(rsa.GenerateKey(rand.Reader, 2048)))
	s := newSite(t, storetest.Open(t))
	hourly := make([]string, 30*24)
	for i := range hourly {
		hourly[i] = fmt.Sprintf("03-%02dT%02d:00 %d", 1+i/24, i%24, i)
	}
	s.Hear("7", "m3", hourly...)
	locked := pem.EncodeToMemory(metertest.Must(ssh.MarshalPrivateKeyWithPassphrase(key, "", []byte("open sesame"))))
	s.add("up", delivery.Request{What: delivery.Readings, Every: delivery.Month, SFTP: &delivery.SFTP{
		URL: "sftp://" + metertest.Must(user.Current()).Username + "@" + server.address + s.folder,
		Key: "\uFEFF " + strings.ReplaceAll(string(locked), "\n", "\r\n"), Password: "open sesame",
	}})
	const file = "up_readings_2025-03.csv"
	wantFailure := func(words string) {
		t.Helper()
		if _, err := app.ResendRun(t.Context(), s.Store, "up", 1); !errors.Is(err, app.ErrNotSent) || !strings.Contains(err.Error(), words) {
			t.Errorf("want a failure with %q, got %v", words, err)
		}
	}

	_ = s.deliver("04-06")
	wantFailure("not been confirmed")
	offered := metertest.Must(app.OfferedHostKey(t.Context(), s.Store, "up"))
	if !strings.Contains(first, " "+offered+" ") {
		t.Errorf("the server shows %s, and has %s", offered, first)
	}
	metertest.Must(app.ConfirmHostKey(t.Context(), s.Store, "up", second)) // not the key that it shows first

	server.cutAfter.Store(20_000)
	wantFailure("write to the folder")
	if left, _ := filepath.Glob(s.folder + "/*"); len(left) != 1 || !strings.HasSuffix(left[0], ".partial") {
		t.Errorf("a line that was cut leaves %q", left)
	}
	server.cutAfter.Store(0)
	for range 2 { // the second replaces the first
		metertest.Must(app.ResendRun(t.Context(), s.Store, "up", 1))
	}
	s.wantFiles(file)
	if got := strings.Count(s.read(file), "SEN-00000007"); got != len(hourly) {
		t.Errorf("the file has %d of the meter's %d readings", got, len(hourly))
	}

	server.write("authorized", nil)
	wantFailure("refused the login")
	server.useHostKey("rsa", metertest.Must(rsa.GenerateKey(rand.Reader, 2048)))
	wantFailure("shows the host key " + offered + ", not the confirmed one")
}

// OpenSSH takes only the passwords of the system's users, so this server is the library's.
func TestAPasswordIsKeptForItsServerAndShownToNoOther(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	_, hostKey := newKey()
	var logins atomic.Int32
	config := &ssh.ServerConfig{PasswordCallback: func(c ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
		if logins.Add(1); c.User() != "a@b" || string(password) != " s3cret " {
			return nil, errors.New("wrong")
		}
		return new(ssh.Permissions), nil
	}}
	config.AddHostKey(hostKey)
	address := serve(t, func(conn net.Conn) {
		_, channels, requests, err := ssh.NewServerConn(conn, config)
		if err != nil {
			return
		}
		go ssh.DiscardRequests(requests)
		channel, asked, _ := (<-channels).Accept()
		_ = (<-asked).Reply(true, nil)
		_ = metertest.Must(sftp.NewServer(channel, sftp.WithServerWorkingDirectory(s.folder))).Serve()
	})
	change := func(target delivery.SFTP) error {
		_, err := app.ChangeDelivery(t.Context(), s.Store, "up", delivery.Request{What: "consumption", Every: "month", SFTP: &target})
		return err
	}
	request := monthly
	request.SFTP = &delivery.SFTP{URL: "sftp://a%40b@" + address + "/missing", Password: " s3cret ", HostKey: "SHA256:" + strings.Repeat("A", 43)}
	s.add("up", request)
	if err := s.deliver("04-06"); err == nil || !strings.Contains(err.Error(), "not the confirmed one") || logins.Load() != 0 {
		t.Errorf("another host key gives %v, after %d logins", err, logins.Load())
	}
	metertest.Must(app.ConfirmHostKey(t.Context(), s.Store, "up", ssh.FingerprintSHA256(hostKey.PublicKey())))
	if err := s.deliver("04-06"); err == nil || !strings.Contains(err.Error(), `"/missing"`) {
		t.Errorf("a missing folder gives %v", err)
	}
	if err := change(delivery.SFTP{URL: "sftp://a%40b@127.0.0.1:1/"}); err == nil || !strings.Contains(err.Error(), "give the password") {
		t.Errorf("another server without a password gives %v", err)
	}
	s.Check(change(delivery.SFTP{URL: "sftp://a%40b@" + address + "/~"}))
	s.Check(s.deliver("04-06"))
	if got := s.read("up_consumption_2025-03.csv"); got != s.marchExport("") {
		t.Errorf("the file holds %q", got)
	}
}
