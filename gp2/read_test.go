package gp2_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
)

func gzipped(t *testing.T, b []byte, level int, header gzip.Header) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := gzip.NewWriterLevel(&out, level)
	if err != nil {
		t.Fatal(err)
	}
	w.Header = header
	if _, err := w.Write(b); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func wrapSample(b []byte, wrapping gp2.Wrapping) []byte {
	return gp2.Wrap(b, wrapping, gp2.FactoryKey(), sampleIV)
}

func mistyped(at int) gp2.IV {
	iv := sampleIV
	iv[at] ^= 0x10
	return iv
}

func TestRefusals(t *testing.T) {
	text := []byte(strings.Repeat("id,key\r\n", 8))
	foreign := gp2.Wrap(load(t, sampleStem+".GP2"), gp2.AES, gp2.Key{1}, sampleIV)
	bomb := wrapSample(make([]byte, 16<<20+1), gp2.Gzip)
	for _, c := range []struct {
		name    string
		content []byte
		hint    gp2.Name
		want    error
	}{
		{"text", text, gp2.Name{}, gp2.ErrNotGP2},
		{"zeros", make([]byte, 4096), gp2.Name{}, gp2.ErrNotGP2},
		{"compressed text", wrapSample(text, gp2.Gzip), gp2.Name{}, gp2.ErrNotGP2},
		{"compressed and encrypted text", wrapSample(text, gp2.GzipThenAES), gp2.Name{}, gp2.ErrNotGP2},
		{"another key", foreign, gp2.Name{}, gp2.ErrNoKey},
		{"another key, compressed", wrapSample(foreign, gp2.Gzip), gp2.Name{}, gp2.ErrNoKey},
		{"another key, cut", foreign[:100], gp2.Name{AES: true}, gp2.ErrNoKey},
		{"too large", make([]byte, 16<<20+1), gp2.Name{}, gp2.ErrTooLarge},
		{"too large unpacked", bomb, gp2.Name{}, gp2.ErrTooLarge},
		{"too large decrypted and unpacked", wrapSample(bomb, gp2.AES), gp2.Name{}, gp2.ErrTooLarge},
	} {
		if _, err := gp2.Read(c.content, c.hint, withIV); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, err, c.want)
		}
	}
}

func TestFilesWithoutRecords(t *testing.T) {
	for wrapping := range sampleFiles {
		for _, trailer := range []*gp2.Trailer{nil, sampleTrailer} {
			file := read(t, wrapSample(encode(t, nil, trailer), wrapping), withIV)
			check(t, "wrapping", file.Wrapping, wrapping)
			check(t, "trailer", file.Trailer, trailer)
			if len(all(file)) > 0 || file.Cut || file.Damage != nil {
				t.Errorf("%v: got %+v", wrapping, file)
			}
		}
	}
}

func TestOneEncryptedRecord(t *testing.T) {
	for _, trailer := range []*gp2.Trailer{nil, sampleTrailer} {
		content := wrapSample(encode(t, sampleRecords[:1], trailer), gp2.AES)
		want := &gp2.File{Wrapping: gp2.AES, Trailer: trailer, Key: gp2.FactoryKey(), IVFit: gp2.IVMissing}
		check(t, "without the IV", read(t, content, gp2.Secrets{}), want)
		want.First, want.IV, want.IVFit = &sampleRecords[0], sampleIV, gp2.IVPlausible
		check(t, "with the IV", read(t, content, withIV), want)
	}
}

func TestMistypedIV(t *testing.T) {
	// The length, the date and L show a mistake; the other bytes cannot.
	for at := range sampleIV {
		file := read(t, load(t, sampleStem+".gp2.aes"), gp2.Secrets{IVs: []gp2.IV{mistyped(at), sampleIV}})
		want := mistyped(at)
		if at <= 3 || at == 8 {
			want = sampleIV
		}
		if file.IV != want || file.IVFit != gp2.IVPlausible {
			t.Errorf("bare records, byte %d: took %X as %v", at, file.IV[:], file.IVFit)
		}
	}
	for _, at := range []int{0, 1, 2, 10, 11, 12, 13, 14, 15} {
		content := load(t, sampleStem+".gp2.gz.aes")
		if _, err := gp2.Read(content, gp2.Name{}, gp2.Secrets{IVs: []gp2.IV{mistyped(at)}}); !errors.Is(err, gp2.ErrNeedsIV) {
			t.Errorf("gzip, byte %d: %v", at, err)
		}
		check(t, "IV", read(t, content, gp2.Secrets{IVs: []gp2.IV{mistyped(at), sampleIV}}).IV, sampleIV)
	}
}

func TestGzipHeaderFieldsProveNoIV(t *testing.T) {
	header := gzip.Header{Name: sampleStem + ".gp2", Comment: "made by hand", Extra: []byte{1, 2, 0, 0}}
	file := read(t, wrapSample(gzipped(t, load(t, sampleStem+".GP2"), gzip.BestSpeed, header), gp2.AES), withIV)
	check(t, "file", file, &gp2.File{
		Wrapping: gp2.GzipThenAES, Records: sampleRecords, Trailer: sampleTrailer,
		Key: gp2.FactoryKey(), IV: sampleIV, IVFit: gp2.IVPlausible,
	})
}

func TestRecordsThatShowThroughGzipWaitForTheIV(t *testing.T) {
	content := wrapSample(gzipped(t, load(t, sampleStem+".GP2"), gzip.NoCompression, gzip.Header{}), gp2.AES)
	for _, size := range []int{len(content), 200} {
		if _, err := gp2.Read(content[:size], gp2.Name{Gzip: true, AES: true}, gp2.Secrets{}); !errors.Is(err, gp2.ErrNeedsIV) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestAppendedFiles(t *testing.T) {
	later := slices.Clone(sampleRecords)
	for i := range later {
		later[i].Time = later[i].Time.AddDate(0, 0, 1)
	}
	laterTrailer := *sampleTrailer
	laterTrailer.WakeUps++
	for wrapping, extension := range sampleFiles {
		file := read(t, append(load(t, sampleStem+extension), wrapSample(encode(t, later, &laterTrailer), wrapping)...), withIV)
		check(t, "trailer", file.Trailer, &laterTrailer)
		var wantLost []int
		if file.First != nil {
			wantLost = []int{4} // it depends on the IV, as the first does
		}
		check(t, wrapping.String(), missing(t, slices.Concat(sampleRecords, later), all(file)), wantLost)
		check(t, "damaged places", len(file.Damage), len(wantLost))
	}
}

func TestBadGzipMemberCostsOnlyItself(t *testing.T) {
	good := load(t, sampleStem+".gp2.gz")
	other := slices.Clone(sampleRecords)
	other[0].Time = other[0].Time.Add(time.Second)
	member := wrapSample(encode(t, other, nil), gp2.Gzip)
	badSum := slices.Clone(member)
	badSum[len(badSum)-8]++
	badBlock := slices.Clone(member)
	badBlock[10] |= 0x06 // a block type that does not exist
	for name, bad := range map[string][]byte{"checksum": badSum, "block": badBlock, "cut": member[:120], "no gzip": []byte("\r\n")} {
		file := read(t, slices.Concat(good, bad, good), gp2.Secrets{})
		check(t, name, missing(t, slices.Repeat(sampleRecords, 2), file.Records), nil)
		if len(file.Damage) != 1 || file.Damage[0].Offset != 284 || file.Cut {
			t.Errorf("%s: damage %v, cut %t", name, file.Damage, file.Cut)
		}
	}
	check(t, "alone", read(t, badSum, gp2.Secrets{}), &gp2.File{Wrapping: gp2.Gzip, Damage: []gp2.Damage{
		{Length: 212, Reason: "the gzip checksum is wrong, so none of this part can be trusted"},
	}})
}

func TestRecordAcrossGzipMembers(t *testing.T) {
	plain := load(t, sampleStem+".GP2")
	content := slices.Concat(wrapSample(plain[:100], gp2.Gzip), wrapSample(plain[100:], gp2.Gzip), make([]byte, 20))
	check(t, "file", read(t, content, gp2.Secrets{}), &gp2.File{Wrapping: gp2.Gzip, Records: sampleRecords, Trailer: sampleTrailer})
}

func TestOverwrittenLengthCostsOneRecord(t *testing.T) {
	for victim, r := range sampleRecords {
		for length := range 256 {
			plain := load(t, sampleStem+".GP2")
			if plain[r.Offset] == byte(length) {
				continue
			}
			plain[r.Offset] = byte(length)
			file := read(t, plain, gp2.Secrets{})
			check(t, "lost", missing(t, sampleRecords, file.Records), []int{victim})
			check(t, "damage", file.Damage, []gp2.Damage{{Offset: r.Offset, Length: end(r) - r.Offset, Reason: "damaged, or not a record"}})
		}
	}
}

func TestRecordInsideAFrameIsNotARecord(t *testing.T) {
	decoy := encode(t, sampleRecords[:1], nil)
	records := slices.Clone(sampleRecords)
	records[2].Frame = slices.Concat([]byte{byte(11 + len(decoy) + 12)}, records[2].Frame[1:12], decoy, make([]byte, 12))
	plain := encode(t, records, sampleTrailer)
	check(t, "lost of the whole file", missing(t, records, read(t, plain, gp2.Secrets{}).Records), nil)
	plain[records[2].Offset]++
	check(t, "lost of the damaged file", missing(t, records, read(t, plain, gp2.Secrets{}).Records), []int{2})
}

func TestFrameThatEndsLikeATrailerIsARecord(t *testing.T) {
	frame := slices.Concat(unhex("3B449315785634123303"), unhex("FF132F1A2D"), make([]byte, 45))
	records := []gp2.Record{{Time: sampleTime(42, 56), Frame: frame}}
	check(t, "file", read(t, encode(t, records, nil), gp2.Secrets{}), &gp2.File{Records: records})

	// An item of unknown type that skips the true trailer's first three bytes.
	records[0].Frame = unhex("0E449315785634123303" + "FF134A7703")
	check(t, "file", read(t, encode(t, records, sampleTrailer), gp2.Secrets{}), &gp2.File{Records: records, Trailer: sampleTrailer})
}

func TestDamagedTrailerCostsNoRecord(t *testing.T) {
	plain := load(t, sampleStem+".GP2")
	for name, content := range map[string][]byte{
		"mark overwritten": slices.Concat(plain[:212], []byte{0}, plain[213:]),
		"byte lost":        slices.Concat(plain[:230], plain[231:], []byte("\r\n")),
		"byte inserted":    slices.Concat(plain[:230], []byte{0}, plain[230:]),
	} {
		file := read(t, content, gp2.Secrets{})
		check(t, name, file.Records, sampleRecords)
		check(t, name, file.Trailer, nil)
		check(t, name, file.Damage[0].Offset, 212)
	}
}
