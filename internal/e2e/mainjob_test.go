package e2e

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/jlaffaye/ftp"

	"amrftp/internal/simulate"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/testenv"
)

const (
	samples    = "../../samples"
	sampleName = "0999208001A_131107_154700.GP2"
	sampleIV   = "A1B2C3D4E5F60718293A4B5C6D7E8F90"
)

// sampleReadings are the values that the meters' manuals and the OMS examples give for the samples' telegrams.
var sampleReadings = []string{
	"2013-11-07T15:42:56Z SAP-00000007 7.011 m3 -75",
	"2013-11-07T15:43:02Z KAM-32666857 2.06 kWh -81",
	"2013-11-07T15:43:18Z KAM-32666857 2.15 kWh -80",
	"2013-11-07T15:44:40Z ELS-12345678 28504.27 m3 -96",
}

func (s *site) wantReadings(want []string, flags ...string) {
	s.t.Helper()
	var got []string
	for _, row := range s.table(append([]string{"export", "readings"}, flags...)...) {
		got = append(got, strings.Join([]string{row[0], row[1], row[5], row[6], row[9]}, " "))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		s.t.Errorf("readings (-want +got):\n%s", diff)
	}
}

func readSample(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(samples, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func curl(t testing.TB, args ...string) {
	t.Helper()
	args = append([]string{"--silent", "--show-error", "--noproxy", "*"}, args...)
	if output, err := exec.CommandContext(t.Context(), testenv.Program(t, "curl", "curl"), args...).CombinedOutput(); err != nil {
		t.Fatalf("curl: %v\n%s", err, output)
	}
}

func logIn(t testing.TB, address string, account simulate.Account) *ftp.ServerConn {
	t.Helper()
	conn, err := ftp.Dial(address, ftp.DialWithTimeout(patience))
	if err == nil {
		t.Cleanup(func() { _ = conn.Quit() })
		err = conn.Login(account.Login, account.Password)
	}
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestNewcomerGetsFromUploadsToReadings(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	server := site.serve()
	login := server.await(`FTP login: +(\S+)\s`) + ":" + server.await(`FTP password: +(\S+)\s`)

	files, _ := filepath.Glob(samples + "/*")
	for _, file := range files {
		curl(t, "--user", login, "--upload-file", file, "ftp://"+server.ftp+"/DATA/")
	}
	site.settle()
	site.wantReadings(sampleReadings[:1])

	site.run("key", "import", samples+"/keys.csv")
	site.run("gateway", "set", "K08001A", "--aes-iv", sampleIV)
	// The manual's example is a second gateway's reception of the first telegram.
	want := statusdb.Counts{Gateways: 2, Meters: 3, Uploads: int64(len(files)), Frames: 5, Readings: 4}
	if got := site.settle(); got != want {
		t.Errorf("status is %+v, want %+v", got, want)
	}
	site.wantReadings(sampleReadings)
	site.wantReadings(sampleReadings[:1], "--gateway", "0999200099e")
	site.wantReadings(sampleReadings, "--gateway", "0208001a")

	site.run("replay")
	server.stop()
	site.wantReadings(sampleReadings)
	if log := server.stderr.String(); strings.Contains(log, strings.Split(login, ":")[1]) {
		t.Errorf("the log holds the password:\n%s", log)
	}
}

func TestCurlResumesACutUpload(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	site.run("key", "import", samples+"/keys.csv")
	url := fmt.Sprintf("ftp://%s:%s@%s/DATA/", account.Login, account.Password, site.serve().ftp)

	curl(t, "--upload-file", site.file(sampleName, readSample(t, sampleName)[:100]), url)
	site.settle()
	site.wantReadings(sampleReadings[:2])

	curl(t, "--continue-at", "-", "--upload-file", filepath.Join(samples, sampleName), url)
	if counts := site.settle(); counts.Uploads != 1 || counts.Frames != 4 {
		t.Errorf("status is %+v, want 1 upload with 4 frames", counts)
	}
	site.wantReadings(sampleReadings)
}

func TestSIGTERMLetsATransferFinish(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	server := site.serve()
	conn := logIn(t, server.ftp, account)

	content := readSample(t, sampleName)
	body, feed := io.Pipe()
	stored := make(chan error)
	go func() { stored <- conn.Stor(sampleName, body) }()
	_, _ = feed.Write(content[:50])
	server.signal(syscall.SIGTERM)
	eventually(t, "the server is stopping", func() bool { return strings.Contains(server.stderr.String(), "stopping") })
	_, _ = feed.Write(content[50:])
	feed.Close()
	if err := <-stored; err != nil {
		t.Fatal(err)
	}
	_ = conn.Quit()
	server.awaitCleanEnd()

	// With no server running, the command itself finishes the decoding.
	site.run("key", "import", samples+"/keys.csv")
	site.wantReadings(sampleReadings)
}

func TestSimulatedFleetIsReadWhole(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account := site.addAccount("fleet")
	server := site.serve()
	keys := site.file("keys.csv", nil)
	said := site.pipe(account.Password, "simulate", "--server", server.ftp, "--login", account.Login, "--password-stdin",
		"--gateways", "5", "--meters", "12", "--days", "9", "--keys", keys)
	_, iv, _ := strings.Cut(said, "--default-iv ")
	site.run("key", "import", keys)
	site.run("settings", "--default-iv", strings.TrimSpace(iv))
	if counts := site.settle(); counts.Meters != 60 || counts.Readings != 60*9 {
		t.Errorf("status is %+v, want a reading a day of 60 meters for 9 days", counts)
	}
	from := time.Now().UTC().AddDate(0, 0, -3).Format(time.DateOnly)
	to := time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	if rows := site.table("export", "readings", "--from", from, "--to", to); len(rows) != 2*60 {
		t.Errorf("two days have %d readings, want 120", len(rows))
	}
}

func TestSecretKeyMustBeTheDatabases(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.addAccount("fleet")
	path := filepath.Join(site.dir, "secret.key")
	secret, err := os.ReadFile(path)
	if info, _ := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatalf("secret.key: %v, %v", info, err)
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	site.refuses("secret key is missing", "serve")

	// Of two values for one variable, the later counts.
	site.env = append(site.env, "AMRFTP_SECRET_KEY=1234")
	site.refuses("64 hex digits", "status")
	site.env = append(site.env, "AMRFTP_SECRET_KEY="+strings.Repeat("ab", 32))
	site.refuses("not the one that this database was made with", "serve")
	site.env = append(site.env, "AMRFTP_SECRET_KEY="+string(secret))
	site.run("status")
}

func TestCommandsThatStartTogetherShareOneInstallation(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	var processes []*process
	for i := range 6 {
		processes = append(processes, start(t, site.command("account", "add", fmt.Sprint("login", i))))
	}
	for _, p := range processes {
		p.awaitCleanEnd()
	}
	if accounts := runJSON[[]struct{ Login string }](site, "account", "list"); len(accounts) != 6 {
		t.Errorf("accounts: %v, want 6", accounts)
	}
}

func TestBadArgumentsNameTheirCause(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.addAccount("fleet")
	site.refuses("already exists", "account", "add", "fleet")
	site.refuses("no password", "account", "add", "other", "--password-stdin")
	site.refuses(`no FTP account "nobody"`, "gateway", "set", "K08001A", "--account", "nobody")
	site.refuses("--aes-iv", "gateway", "set", "K08001A", "--aes-iv", "12")
	site.refuses("no gateway", "gateway", "show", "K08001A")
	site.refuses("2026-02-01", "export", "readings", "--from", "01/02/2026")
	site.refuses("no meter", "export", "readings", "--meter", "KAM-1")
	site.refuses("not a time zone", "settings", "--time-zone", "Paris")
	site.refuses("no such file", "import", "missing.gp2")
	site.refuses("postgres://", "status", "--database", "other.db")
}
