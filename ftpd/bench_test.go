package ftpd

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	goftp "goftp.io/server/v2"
)

const gatewayFileSize = 20_000

// sink is a store that only counts, so that a benchmark measures FTP alone.
type sink struct {
	Session
	bytes atomic.Int64
}

func (s *sink) Login(context.Context, string, string) (Session, error) { return s, nil }
func (*sink) AnyDataAddress() bool                                     { return false }
func (*sink) Close(Transcript)                                         {}

func (s *sink) Put(_ context.Context, upload Upload) error {
	s.bytes.Add(int64(len(upload.Data)))
	return nil
}

// sinkDriver is the same for the bare library.
type sinkDriver struct {
	goftp.Driver
	sink *sink
}

func (d sinkDriver) PutFile(_ *goftp.Context, _ string, data io.Reader, _ int64) (int64, error) {
	n, err := io.Copy(io.Discard, data)
	d.sink.bytes.Add(n)
	return n, err
}

func startBareLibrary(b *testing.B, store *sink) (addr string) {
	server := must(goftp.NewServer(&goftp.Options{
		Driver: sinkDriver{sink: store},
		Auth:   &goftp.SimpleAuth{Name: "gateway", Password: password},
		Perm:   goftp.NewSimplePerm("", ""),
		Logger: &goftp.DiscardLogger{},
	}))(b)
	l := listen(b, "127.0.0.1")
	go func() { _ = server.Serve(l) }() // until the listener closes
	return l.Addr().String()
}

// gatewaySession connects, logs in, uploads content, and quits.
func gatewaySession(addr string, content []byte) error {
	control, err := textproto.Dial("tcp", addr)
	if err != nil {
		return err
	}
	defer control.Close()
	step := func(line string, code int) (text string) {
		if err == nil && line != "" {
			err = control.PrintfLine("%s", line)
		}
		if err == nil {
			_, text, err = control.ReadResponse(code)
		}
		return text
	}
	step("", 220)
	step("USER gateway", 331)
	step("PASS "+password, 230)
	step("TYPE I", 200)
	passive := step("EPSV", 229)
	if err != nil {
		return err
	}
	data, err := net.Dial("tcp", "127.0.0.1:"+strings.Split(passive, "|")[3])
	if err != nil {
		return err
	}
	step("STOR a.gp2", 150)
	_, writeErr := data.Write(content)
	err = errors.Join(err, writeErr, data.Close())
	step("", 226)
	step("QUIT", 221)
	return err
}

// BenchmarkSession runs whole sessions from 32 clients, against this server and against the bare library.
func BenchmarkSession(b *testing.B) {
	content := noise(gatewayFileSize)
	run := func(b *testing.B, addr string, store *sink) {
		var next atomic.Int64
		var clients sync.WaitGroup
		took := make([]time.Duration, b.N)
		b.ResetTimer()
		for range 32 {
			clients.Go(func() {
				for i := next.Add(1); i <= int64(b.N); i = next.Add(1) {
					began := time.Now()
					if err := gatewaySession(addr, content); err != nil {
						b.Error(err)
						return
					}
					took[i-1] = time.Since(began)
				}
			})
		}
		clients.Wait()
		equal(b, "bytes stored", store.bytes.Load(), int64(b.N)*gatewayFileSize)
		slices.Sort(took)
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "sessions/s")
		b.ReportMetric(took[b.N*99/100].Seconds()*1000, "p99-ms")
	}
	b.Run("ftpd", func(b *testing.B) {
		store := new(sink)
		run(b, start(b, Options{Store: store, Logger: slog.New(slog.DiscardHandler)}).addr, store)
	})
	b.Run("goftp", func(b *testing.B) {
		store := new(sink)
		run(b, startBareLibrary(b, store), store)
	})
}
