package telegramlog_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"amrftp/internal/telegramlog"
)

func TestTables(t *testing.T) {
	const at = " 2026-03-13T02:00:00Z"
	for _, c := range []struct{ log, want string }{
		{"time,telegram\n2026-03-13 03:00:00,$\n", "2 $" + at},
		{"Walk-by of 01.01.2020\r\n\r\nRSSI;Telegramm;Datum;Uhrzeit\r\n71;\"$\";13.03.2026;03:00\r\n", "4 $" + at},
		{"sep=;\ntelegram;time\n$;46094,125", "3 $" + at},
		{"installed\tmeter time\tframe\treceived\n2020-01-01\t2026-03-13 01:00\t$\t2026-03-13 03:00\n", "2 $" + at},
		{"note,time_utc,raw\n\"two\nlines\",2026-03-13 02:00:00,$\nx,2026-03-13T02:00:00Z,$\n", "2 $" + at + "\n4 $" + at},
		{"time | telegram\n-----|-----\n1773367200 | " + apart(frame, " "), "3 $" + at},
		{"time        telegram\n2026-03-13 03:00:00   $\n", "2 $" + at},
		{"time (UTC+2);telegram\n2026-03-13 04:00:00;$\n", "2 $" + at},
		{"Datum;Zeit [GMT -0100];Telegramm\n13.03.2026;01:00;$\n", "2 $" + at},
		{"flat;time;telegram\n#3;2026-03-13 03:00;$\n# cellar;see below\n#12345678;2026-03-13 04:00;$\n", "2 $" + at},
		{"#;time;telegram\n#1;2026-03-13 03:00;$\n", "2 $" + at},
		{"time;telegram\n#2026-03-13 01:00;$\n2026-03-13 03:00;$\n", "3 $" + at},
		{"id;telegram\n12345678;$\n", "2 $"},
		{"time;telegram;installed\n;$;2020-01-01\n", "2 $"},
		{"time;telegram\nnoon;$\n", "line 2: the time is not"},
		{"time;telegram\n2026-03-13 03:00;1.44E+41\n", "line 2: not a telegram"},
	} {
		wantRead(t, c.log, c.want)
		text, _ := io.ReadAll(telegramlog.Text(strings.NewReader(strings.ReplaceAll(c.log, "$", frame)), 0))
		wantRead(t, string(text), c.want)
	}
}

func TestLongTableKeepsItsColumnsAndLineNumbers(t *testing.T) {
	const rows = 3000
	log, want := "installed,telegram,time\r\n", []string{}
	for i := range rows {
		at := arrival.Add(time.Duration(i) * time.Second).Format(time.RFC3339)
		log, want = log+"2020-01-01 00:00,$,"+at+"\r\n\r\n", append(want, fmt.Sprint(2+2*i, " $ ", at))
	}
	if got, _ := read(t, log); got != strings.Join(want, "\n") {
		t.Errorf("got %.200s ... %s", got, got[max(0, len(got)-200):])
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("March")
	err = errors.Join(err, book.SetCellValue("Sheet1", "A1", "Notes"), book.SetCellValue("March", "A1", "Telegrams of High Street"),
		book.SetSheetRow("March", "B3", &[]string{"Signal", "Telegram", "Time"}),
		book.SetCellValue("March", "B4", -71), book.SetCellValue("March", "C4", frame),
		book.SetCellValue("March", "D4", time.Date(2026, time.March, 13, 3, 0, 0, 0, time.UTC)))
	content, saveErr := book.WriteToBuffer()
	if err != nil || saveErr != nil {
		t.Fatal(err, saveErr)
	}
	if !telegramlog.Sniff(content.Bytes()[:100]) || !telegramlog.Holds(content.Bytes()) {
		t.Error("it is not taken for a log")
	}
	if got := readAll(t, telegramlog.NewReader(content, paris(t))); len(got) != 1 || got[0] != "4 "+frame+" 2026-03-13T02:00:00Z" {
		t.Errorf("got %q", got)
	}
}

func TestGzip(t *testing.T) {
	var buffer bytes.Buffer
	for range 2 { // as a log that grows is appended to
		w, _ := gzip.NewWriterLevel(&buffer, gzip.NoCompression)
		_, _ = io.WriteString(w, logLine+"\n")
		_ = w.Close()
	}
	packed := buffer.Bytes()
	if !telegramlog.Sniff(packed[:60]) {
		t.Error("it is not taken for a log")
	}
	for _, c := range []struct {
		content   []byte
		limit     int64
		telegrams int
		end       string
	}{
		{packed, 0, 2, "EOF"},
		{packed[:len(packed)-30], 0, 1, "cut short"},
		{bytes.Replace(packed, []byte("CC07"), []byte("CC08"), 1), 0, 0, "damaged"},
		{packed, 100, 0, "unpacks to more"},
	} {
		r := telegramlog.Open(bytes.NewReader(c.content), telegramlog.Options{MaxUnpacked: c.limit})
		var err error
		for err == nil {
			_, err = r.Next()
		}
		if r.Tally().Telegrams != c.telegrams || !strings.Contains(err.Error(), c.end) {
			t.Errorf("got %d telegrams and %v, want %d and %s", r.Tally().Telegrams, err, c.telegrams, c.end)
		}
	}
}
