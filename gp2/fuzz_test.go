package gp2_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"testing"

	"amrftp/gp2"
)

func FuzzRead(f *testing.F) {
	for _, extension := range sampleFiles {
		f.Add(load(f, sampleStem+extension), false)
		f.Add(load(f, sampleStem+extension), true)
	}
	f.Fuzz(func(t *testing.T, content []byte, encrypt bool) {
		if encrypt { // or no mutation would ever get past the key
			content = wrapSample(content, gp2.AES)
		}
		before := slices.Clone(content)
		file, err := gp2.Read(content, gp2.Name{}, withIV)
		if !bytes.Equal(content, before) {
			t.Fatal("Read changed its input")
		}
		if err != nil {
			return
		}
		done := 0
		for _, r := range all(file) {
			if r.Offset < done {
				t.Fatalf("the record at %d overlaps the one before", r.Offset)
			}
			done = end(r)
			for _, d := range file.Damage {
				if d.Offset < done && r.Offset < d.Offset+d.Length {
					t.Fatalf("the record at %d lies in damage: %v", r.Offset, d)
				}
			}
			written := encode(t, []gp2.Record{r}, nil)
			if file.Wrapping == gp2.Plain && !r.Time.IsZero() && !bytes.Equal(written, content[r.Offset:done]) {
				t.Fatalf("the record at %d is not what the file holds", r.Offset)
			}
		}
		if file.Trailer != nil && len(file.Trailer.ICCID) < 19 {
			check(t, "trailer written and read again", read(t, encode(t, nil, file.Trailer), withIV).Trailer, file.Trailer)
		}
	})
}

func FuzzParseText(f *testing.F) {
	for _, text := range []string{sampleStem + ".gp2.aes.gz", "K08001A", "0xA1B2C3D4 E5F60718-293A4B5C:6D7E8F90"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if serial, err := gp2.ParseSerial(text); err == nil {
			again, _ := gp2.ParseSerial(serial.String())
			check(t, "serial", again, serial)
		}
		if name, ok := gp2.ParseName(text); ok && !name.Time.IsZero() {
			again, _ := gp2.ParseName(gp2.FileName(name.Serial, name.Time, gp2.Plain))
			check(t, "name", again, gp2.Name{Serial: name.Serial, Time: name.Time})
		}
		if key, err := gp2.ParseKey(text); err == nil {
			again, _ := gp2.ParseKey(hex.EncodeToString(key[:]))
			check(t, "key", again, key)
		}
	})
}
