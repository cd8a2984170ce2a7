package e2e

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"
)

// These faults need root or a clock, so they are benchmarks, which the suite leaves out.

// BenchmarkFullDisk fills a real file system under a server, twice. The second time, the server is killed too.
func BenchmarkFullDisk(b *testing.B) {
	for b.Loop() {
		site := newSite(b)
		site.mountSmallDisk()
		account := site.addAccount("fleet")
		server := site.serve()
		load := startLoad(b, account, server)
		fillUntilRefused := func() (ballast string) {
			load.awaitMore(&load.stored, 50)
			ballast = site.fillDisk()
			load.awaitMore(&load.refused, 50)
			server.awaitHealth(http.StatusServiceUnavailable)
			return ballast
		}

		check(b, os.Remove(fillUntilRefused()))
		server.awaitHealth(http.StatusOK)

		ballast := fillUntilRefused()
		if cut := load.cut.Load(); cut > 0 {
			b.Errorf("%d calls got no reply", cut)
		}
		server.killUnder(load)
		check(b, os.Remove(ballast))
		server = site.serve()
		load.aim(server)
		load.awaitMore(&load.stored, 50)
		load.verify(site)
		server.stop()
		site.checkFileIntegrity()
	}
}

// mountSmallDisk puts the site's folder on a file system of its own, until the test ends.
func (s *site) mountSmallDisk() {
	check(s.t, os.Mkdir(s.dir, 0o700))
	if err := unix.Mount("tmpfs", s.dir, "tmpfs", 0, "size=32m,mode=700"); err != nil {
		s.t.Fatalf("mount a tmpfs, which takes root: %v", err)
	}
	s.t.Cleanup(func() { check(s.t, unix.Unmount(s.dir, unix.MNT_DETACH)) })
}

// fillDisk writes a file that takes all the room of mountSmallDisk, and returns its path.
func (s *site) fillDisk() string {
	ballast, err := os.Create(filepath.Join(s.dir, "ballast"))
	check(s.t, err)
	defer ballast.Close()
	if _, err := io.CopyN(ballast, repeating(1), 64<<20); !errors.Is(err, unix.ENOSPC) {
		s.t.Fatalf("filling the disk ended with %v", err)
	}
	return ballast.Name()
}

// BenchmarkFrozenNode times three uploads of each gateway to a healthy node, while another is frozen with the write lock.
func BenchmarkFrozenNode(b *testing.B) {
	const filesEach, limit = 3, 10 * time.Second
	for b.Loop() {
		nodes := freezeANodeWithTheWriteLock(b)
		load := nodes.load
		var files [loadGateways][]loadFile
		for i, gateway := range load.fleet.Gateways {
			for n := range filesEach {
				hour := load.start.AddDate(1, 0, n) // the load is far from there
				made, err := gateway.Files(hour)
				check(b, err)
				files[i] = append(files[i], loadFile{made[0], gateway, hour})
			}
		}

		began := time.Now()
		var gateways errgroup.Group
		for _, own := range files {
			gateways.Go(func() (err error) {
				for i := 0; i < len(own) && err == nil; i++ {
					_, err = send(nodes.healthy.ftp, load.account, own[i].File)
				}
				return err
			})
		}
		check(b, gateways.Wait())
		took := time.Since(began)
		b.ReportMetric(took.Seconds(), "s-to-last-226")
		if took > limit {
			b.Errorf("the uploads took %s, want at most %s", took, limit)
		}

		nodes.thawAndVerify()
		load.verifyFiles(nodes.site, slices.Concat(files[:]...))
	}
}
