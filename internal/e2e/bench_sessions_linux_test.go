package e2e

import (
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	goftp "goftp.io/server/v2"
	disk "goftp.io/server/v2/driver/file"
	"golang.org/x/sync/errgroup"

	"amrftp/gp2"
	"amrftp/internal/simulate"
	"amrftp/internal/testkit/testenv"
)

// gatewayFiles returns a plain file of 20 kB for each of so many gateways, all with meters of their own.
func gatewayFiles(b *testing.B, gateways int) []simulate.File {
	const size = 20_000
	start := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -1)
	options := simulate.DefaultOptions(start)
	options.Gateways, options.MetersPerGateway, options.Shared = gateways, 400, 0
	options.Encrypted, options.Wrappings = 0, []gp2.Wrapping{gp2.Plain}
	fleet, err := simulate.New(options)
	check(b, err)
	files := make([]simulate.File, gateways)
	for i, gateway := range fleet.Gateways {
		const header = 8
		records, count := gateway.Records(start), 0
		for bytes := 0; bytes < size; count++ {
			bytes += header + len(records[count].Frame)
		}
		files[i] = simulate.File{Name: gp2.FileName(gateway.Serial, start, gp2.Plain), Frames: count}
		files[i].Content, err = gp2.Encode(records[:count], nil)
		check(b, err)
	}
	return files
}

// BenchmarkSessions has 32 clients make 2,000 calls: connect, log in, upload 20 kB, quit. Each server is a process
// of its own. amrftp syncs before each 226 and decodes meanwhile; the other two write a file and do not sync.
func BenchmarkSessions(b *testing.B) {
	files := gatewayFiles(b, 2000)
	// A gateway is registered only once in its life, here by an empty file.
	var firstCalls []simulate.File
	for _, file := range files {
		firstCalls = append(firstCalls, simulate.File{Name: file.Name + ".gz"})
	}
	for _, contender := range []struct {
		name  string
		start func(*testing.B) (address string, account simulate.Account)
	}{
		{"amrftp", func(b *testing.B) (string, simulate.Account) {
			site := newSite(b)
			account := site.addAccount("fleet")

			return site.serve().ftp, account
		}},
		{"goftp", startBareGoftp},
		{"vsftpd", startVsftpd},
	} {
		b.Run(contender.name, func(b *testing.B) {
			var took []time.Duration
			var total time.Duration
			for range b.N {
				address, account := contender.start(b)
				timeCalls(b, address, account, firstCalls)
				began := time.Now()
				took = append(took, timeCalls(b, address, account, files)...)
				total += time.Since(began)
			}
			b.ReportMetric(float64(len(took))/total.Seconds(), "sessions/s")
			b.ReportMetric(percentile(took, 99), "p99-ms")
		})
	}
}

func timeCalls(b *testing.B, address string, account simulate.Account, files []simulate.File) []time.Duration {
	took := make([]time.Duration, len(files))
	var clients errgroup.Group
	clients.SetLimit(waveClients)
	for i, file := range files {
		clients.Go(func() error {
			began := time.Now()
			_, err := send(address, account, file)
			took[i] = time.Since(began)
			return err
		})
	}
	check(b, clients.Wait())
	return took
}

// bareGoftpFolder is the variable that makes the test program a bare goftp server.
const bareGoftpFolder = "BARE_GOFTP_FOLDER"

var bareAccount = simulate.Account{Login: "ftp", Password: "gateway"}

func startBareGoftp(b *testing.B) (string, simulate.Account) {
	cmd := exec.Command(os.Args[0])
	cmd.Env = []string{bareGoftpFolder + "=" + b.TempDir()}
	return serverOf(start(b, cmd)).ftp, bareAccount
}

func init() {
	folder := os.Getenv(bareGoftpFolder)
	if folder == "" {
		return
	}
	driver, err := disk.NewDriver(folder)
	if err != nil {
		panic(err)
	}
	server, err := goftp.NewServer(&goftp.Options{
		Driver: driver, Perm: goftp.NewSimplePerm("", ""), Logger: &goftp.DiscardLogger{},
		Auth: &goftp.SimpleAuth{Name: bareAccount.Login, Password: bareAccount.Password},
	})
	if err != nil {
		panic(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	fmt.Printf("ftp://%s\n", listener.Addr())
	panic(server.Serve(listener))
}

// startVsftpd runs it in its quickest form: anonymous, as the user who starts it, one process for each connection.
func startVsftpd(b *testing.B) (string, simulate.Account) {
	program := testenv.Program(b, "/usr/sbin/vsftpd", "vsftpd")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(b, err)
	address := listener.Addr().(*net.TCPAddr)
	check(b, listener.Close())

	config := filepath.Join(b.TempDir(), "vsftpd.conf")
	check(b, os.WriteFile(config, fmt.Appendf(nil, `listen=YES
listen_address=127.0.0.1
listen_port=%d
background=NO
run_as_launching_user=YES
seccomp_sandbox=NO
max_per_ip=0
anonymous_enable=YES
anon_root=%s
write_enable=YES
anon_upload_enable=YES
`, address.Port, b.TempDir()), 0o600))
	server := start(b, exec.Command(program, config))
	eventually(b, "vsftpd answers", func() bool { return !server.running() || dial(address.String()).hangUp() == nil })
	return address.String(), bareAccount
}

var slowGateways = flag.Int("slow-gateways", 2000, "gateways in BenchmarkSlowGateways")

// BenchmarkSlowGateways has 2,000 gateways upload 20 kB each at 2 kB/s, all connected at the same time.
// The memory is the server's peak, until it has decoded everything.
func BenchmarkSlowGateways(b *testing.B) {
	const piece, pause = 500, time.Second / 4
	files := gatewayFiles(b, *slowGateways)
	for b.Loop() {
		site := newSite(b)
		account := site.addAccount("fleet")
		site.run("account", "set", "fleet", "--max-meters", "5000000") // 5,000 gateways hear more than the default
		server := site.serve()
		var connected sync.WaitGroup
		connected.Add(len(files))
		var clients errgroup.Group
		frames := 0
		for _, file := range files {
			frames += file.Frames
			clients.Go(func() error {
				d := dial(server.ftp).logIn(account)
				d.begin("STOR " + file.Name)
				connected.Done()
				connected.Wait()
				for part := range slices.Chunk(file.Content, piece) {
					time.Sleep(pause)
					d.write(part)
				}
				d.finish()
				d.ask("QUIT", 221)
				return d.hangUp()
			})
		}
		check(b, clients.Wait())
		if counts := site.settle(); counts.Frames != int64(frames) {
			b.Fatalf("status is %+v, want %d frames", counts, frames)
		}
		b.ReportMetric(float64(server.peakMemory())/1e6, "peak-MB")
		server.stop()
	}
}
