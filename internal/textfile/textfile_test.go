package textfile_test

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	"amrftp/internal/textfile"
)

var samples = []struct{ name, content, want string }{
	{"empty", "", ""},
	{"one byte", "a", "a"},
	{"only a mark", "\xFF\xFE", ""},
	{"UTF-8", "clé €\r\n", "clé €\r\n"},
	{"UTF-8 with a mark", "\xEF\xBB\xBFclé €\n", "clé €\n"},
	{"UTF-8 with a mark and a stray byte", "\xEF\xBB\xBFclé \x80\n", "clé €\n"},
	{"UTF-8 with a stray byte", "clé \x80\n", "clé €\n"},
	{"Windows-1252", "cl\xE9 \x80\n", "clé €\n"},
	{"Windows-1252 ending in an accent", "cl\xE9", "clé"},
	{"UTF-16LE with a mark", "\xFF\xFEc\x00\xE9\x00\xAC\x20\n\x00", "cé€\n"},
	{"UTF-16BE with a mark", "\xFE\xFF\x00c\x00\xE9\x20\xAC\x00\n", "cé€\n"},
	{"UTF-16LE", "c\x00\xE9\x00\xAC\x20\n\x00", "cé€\n"},
	{"UTF-16BE", "\x00c\x00\xE9\x20\xAC\x00\n", "cé€\n"},
	{"UTF-16 surrogates", "\xFF\xFE\x3D\xD8\xA7\xDC", "\U0001F4A7"},
	{"UTF-32LE", "\xFF\xFE\x00\x00\xE9\x00\x00\x00", "é"},
	{"UTF-32BE", "\x00\x00\xFE\xFF\x00\x00\x00\xE9", "é"},
	{"longer than a buffer", strings.Repeat("\x80", 9000), strings.Repeat("€", 9000)},
}

func TestEncodings(t *testing.T) {
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			if got, err := textfile.Decode([]byte(s.content)); got != s.want || err != nil {
				t.Errorf("Decode = %q, %v; want %q", got, err, s.want)
			}
			for _, r := range []io.Reader{strings.NewReader(s.content), iotest.OneByteReader(strings.NewReader(s.content))} {
				if got, err := io.ReadAll(textfile.NewReader(r)); string(got) != s.want || err != nil {
					t.Errorf("reader gave %q, %v; want %q", got, err, s.want)
				}
			}
		})
	}
}

func TestDecodeJudgesTheWholeFile(t *testing.T) {
	if got, err := textfile.Decode([]byte("\xABCL\xC9\xBB \xE0")); got != "«CLÉ» à" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for _, content := range []string{"PK\x03\x04\x14\x00\x00\x00\x08\x08", "\xFF\xFEa\x00b", "\x00\x00\x00\x00"} {
		if _, err := textfile.Decode([]byte(content)); !errors.Is(err, textfile.ErrNotText) {
			t.Errorf("Decode(%q) = %v, want ErrNotText", content, err)
		}
	}
}

func TestReaderDoesNotHoldBackALine(t *testing.T) {
	for sent, want := range map[string]string{"1\n": "1\n", "\xE9\n": "é\n", "\xFF\xFE1\x00\n\x00": "1\n"} {
		out, in := io.Pipe()
		go func() { _, _ = io.WriteString(in, sent) }()
		watchdog := time.AfterFunc(30*time.Second, func() { in.CloseWithError(errors.New("line held back")) })
		got, err := bufio.NewReader(textfile.NewReader(out)).ReadString('\n')
		if inTime := watchdog.Stop(); !inTime || got != want {
			t.Errorf("sent %q: got %q, %v, in time %v", sent, got, err, inTime)
		}
	}
}

func TestReaderKeepsAnEarlyError(t *testing.T) {
	got, err := io.ReadAll(textfile.NewReader(iotest.TimeoutReader(strings.NewReader("a"))))
	if string(got) != "a" || !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v; want the byte and then the error", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range samples {
		f.Add([]byte(s.content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if text, _ := textfile.Decode(content); !utf8.ValidString(text) || len(text) > 3*len(content) {
			t.Errorf("Decode gave %q", text)
		}
		if text, err := io.ReadAll(textfile.NewReader(bytes.NewReader(content))); err != nil || !utf8.Valid(text) {
			t.Errorf("reader gave %q, %v", text, err)
		}
	})
}
