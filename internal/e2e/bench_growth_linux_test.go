package e2e

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"amrftp/gp2"
)

// BenchmarkTenfold gives a command some input and then ten times as much, and reports by what factor its processor
// time grows, start-up left out. About 10 is right; 100 would be quadratic.
func BenchmarkTenfold(b *testing.B) {
	gp2Name := gp2.FileName(1, time.Now(), gp2.Plain)
	lines := func(format string) func(int) []byte {
		return func(n int) (text []byte) {
			for i := range n {
				text = fmt.Appendf(text, format, i+1)
			}
			return text
		}
	}
	for _, c := range []struct {
		name, file string
		command    []string
		size       int
		input      func(size int) []byte
	}{
		{"new meters", gp2Name, []string{"import"}, 10_000, func(n int) []byte { return inventedMeters(b, n) }},
		{"damaged records", gp2Name, []string{"import"}, 10_000, func(n int) []byte {
			content, dice := inventedMeters(b, n), rand.New(rand.NewPCG(1, 2))
			for range n / 4 {
				content[dice.IntN(len(content))] = byte(dice.Uint32())
			}
			return content
		}},
		{"false record headers", gp2Name, []string{"import"}, 80_000, func(n int) []byte {
			return append(inventedMeters(b, 3), bytes.Repeat([]byte("\xFC\x13\x11\x07\x15\x42\x56\xB5\xF3"), n)...)
		}},
		{"broken gzip members", gp2Name, []string{"import"}, 30_000, func(n int) []byte {
			const empty = "\x03\x00"
			whole := gp2.Wrap(inventedMeters(b, 3), gp2.Gzip, gp2.Key{}, gp2.IV{})
			return append(whole, bytes.Repeat(append(gzipOf([]byte(empty))[:12], "bad sum!"...), n)...)
		}},
		{"telegram log", "telegrams.log", []string{"import"}, 10_000, lines("1444AE4C%08d68077A010000000413DC050000\n")},
		{"keys", "keys.csv", []string{"key", "import"}, 20_000, func(n int) []byte {
			return append([]byte("id,key\n"), lines("%08d,A1%030[1]X\n")(n)...)
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			cost := func(size int) float64 {
				site := newSite(b)
				site.run("status")
				cmd := site.command(append(c.command, site.file(c.file, c.input(size)))...)
				if output, err := cmd.CombinedOutput(); err != nil {
					b.Fatalf("%v: %.1000s", err, output)
				}
				return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
			}
			var small, large float64
			for b.Loop() {
				startUp := cost(4)
				small, large = small+cost(c.size)-startUp, large+cost(10*c.size)-startUp
			}
			b.ReportMetric(large/small, "times")
			b.ReportMetric(large/float64(b.N), "cpu-s")
		})
	}
}
