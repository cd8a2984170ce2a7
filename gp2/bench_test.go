package gp2_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"amrftp/gp2"
)

func BenchmarkRead(b *testing.B) {
	d := dice{rand.New(rand.NewPCG(1, 2))}
	records, secrets := d.records(240, 256), d.secrets()
	for wrapping := gp2.Plain; wrapping <= gp2.AESThenGzip; wrapping++ {
		content := wrap(encode(b, records, sampleTrailer), wrapping, secrets)
		b.Run(wrapping.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				read(b, content, secrets)
			}
			b.ReportMetric(float64(b.N*len(records))/b.Elapsed().Seconds(), "records/s")
		})
	}
}

// BenchmarkResynchronise shows that the time a byte costs does not grow with the
// file, on input that makes the search work hardest.
func BenchmarkResynchronise(b *testing.B) {
	for _, c := range []struct {
		name    string
		pattern []byte
	}{
		{"dates", []byte{0x11}},
		{"long headers", unhex("FC131107154256B5F3")},
		{"gzip headers", unhex("1F8B0808")},
		{"bad members", unhex("1F8B080000000000000300FFFF0000")},
	} {
		for _, size := range []int{64 << 10, 1 << 20} {
			content := bytes.Repeat(c.pattern, size/len(c.pattern))
			b.Run(fmt.Sprintf("%s/%dKiB", c.name, size>>10), func(b *testing.B) {
				b.SetBytes(int64(len(content)))
				for b.Loop() {
					_, _ = gp2.Read(content, gp2.Name{}, withIV)
				}
			})
		}
	}
}
