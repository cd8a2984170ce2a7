package ftpd

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"amrftp/internal/testkit/testenv"
)

// converse plays a script. Each line is a command, " > ", a reply code and, optionally, the reply's text.
func (c *client) converse(script string) {
	c.t.Helper()
	for line := range strings.Lines(strings.TrimSpace(script)) {
		command, want, _ := strings.Cut(strings.Trim(line, "\t\n"), " > ")
		code, wantText, hasText := strings.Cut(want, " ")
		if text := c.do(must(strconv.Atoi(code))(c.t), command); hasText {
			equal(c.t, command, text, wantText)
		}
	}
}

func TestConversations(t *testing.T) {
	for name, script := range map[string]string{
		"settings": `
			TYPE I > 200
			type a > 200
			TYPE A N > 200
			TYPE L 8 > 200
			TYPE E > 504
			TYPE > 501
			MODE S > 200
			MODE B > 504
			STRU F > 200
			OPTS UTF8 ON > 200
			ALLO 100 > 202
			ACCT x > 202
			SYST > 215`,
		"left out": `
			RMD . > 500
			XRMD /DATA > 500
			LPRT 4 > 500
			MLSD > 500
			STOU > 500
			SITE CHMOD 777 a.gp2 > 500
			 > 500
			SIZE a.gp2 > 213`,
		"every folder exists": `
			PWD > 257 "/" is the current folder
			CWD data/2024 > 250
			XPWD > 257 "/data/2024" is the current folder
			MKD say "hi" > 257 "/data/2024/say ""hi""" created
			CDUP > 250
			PWD > 257 "/data" is the current folder
			CWD ../../../etc > 250
			PWD > 257 "/etc" is the current folder
			CWD \LOG > 250
			PWD > 257 "/LOG" is the current folder`,
		"a file is known by its base name": `
			SIZE a.gp2 > 213 5
			SIZE /any/../where/a.gp2 > 213 5
			SIZE \DATA\a.gp2 > 213 5
			SIZE   a.gp2   > 213 5
			MDTM /CONTROL/a.gp2 > 213 20200301233005
			DELE /LOG/a.gp2 > 250
			SIZE a.gp2 > 550`,
		"what is missing is missing for good": `
			SIZE b > 550
			MDTM b > 550
			DELE b > 550
			RNFR b > 550
			RETR b > 550
			SIZE /DATA > 550
			SIZE / > 550
			DELE . > 550
			RETR .. > 550`,
		"rename": `
			RNTO b.gp2 > 503
			RNFR a.gp2 > 350
			NOOP > 200
			RNTO b.gp2 > 503
			RNFR a.gp2 > 350
			RNTO / > 553
			RNFR a.gp2 > 350
			RNTO /DATA/b.gp2 > 250
			RNTO c.gp2 > 503
			SIZE b.gp2 > 213 5`,
		"bad names": "STOR a\rb > 501\nCWD \x1b[2J > 501\nSIZE a\x00 > 501\nSTOR .. > 553\nSTOR /DATA/ > 553\n" +
			"STOR " + strings.Repeat("n", 256) + " > 553",
		"the path cannot grow for ever": strings.Repeat("CWD "+strings.Repeat("d", 500)+" > 250\n", 2) +
			"CWD " + strings.Repeat("d", 500) + " > 550",
		"bad offsets": `
			REST -5 > 501
			REST zz > 501
			REST 9223372036854775808 > 501
			REST 0 > 350`,
		"no data connection": `
			STOR a.gp2 > 425
			APPE a.gp2 > 425
			RETR a.gp2 > 425
			LIST > 425
			NLST > 425
			ABOR > 226
			SIZE a.gp2 > 213 5`,
		"bad addresses": `
			PORT 1,2 > 501
			PORT a,b,c,d,e,f > 501
			EPRT | > 501
			EPRT |1|x|y| > 501
			EPSV 2 > 522
			EPSV 1 > 229
			EPSV ALL > 200
			PASV > 503
			PORT 1,2 > 503
			EPSV > 229`,
		"no second login": `
			USER other > 503
			PASS wrong > 503
			SIZE a.gp2 > 213`,
		"no TLS without a certificate": `
			AUTH TLS > 502
			PBSZ 0 > 503
			PROT P > 503
			FEAT > 211`,
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.store.set("a.gp2", []byte("hello"))
			f.login().converse(script)
		})
	}
}

func TestNothingTouchesFilesBeforeLogin(t *testing.T) {
	c := start(t, Options{}).connect()
	c.do(331, "USER gateway")
	for _, verb := range strings.Fields("STOR APPE RETR LIST NLST SIZE MDTM DELE RNFR RNTO CWD MKD PWD PASV EPSV PORT EPRT REST") {
		c.do(530, verb+" x")
	}
}

func TestRepliesComeWholeAndEndInCRLF(t *testing.T) {
	c := start(t, Options{}).dial()
	for _, step := range [][2]string{
		{"", "220 amrftp ready\r\n"},
		{"noop\n", "200 OK\r\n"},
		{"FEAT\r\n", "211-Features\r\n EPRT\r\n EPSV\r\n MDTM\r\n PASV\r\n REST STREAM\r\n SIZE\r\n UTF8\r\n211 End\r\n"},
		{"QUIT\r\n", "221 Goodbye\r\n"},
	} {
		write(t, c, []byte(step[0]))
		buffer := make([]byte, 1000)
		equal(t, "one read", string(buffer[:must(c.Read(buffer))(t)]), step[1])
	}
	c.expectEnd()
}

func TestListings(t *testing.T) {
	f := start(t, Options{})
	for _, name := range []string{"a.gp2", "b.gp2", "0208001A_upgrade.xml", "notes", "two\nlines"} {
		f.store.set(name, []byte("hello"))
	}
	c := f.login()
	for line, want := range map[string]string{
		"NLST":                      "CONTROL DATA notes",
		"NLST -a":                   "CONTROL DATA notes",
		"NLST data":                 "a.gp2 b.gp2",
		"NLST -l -a /DATA/2024/":    "a.gp2 b.gp2",
		"NLST /CONTROL":             "0208001A_upgrade.xml",
		"NLST /LOG":                 "notes",
		"NLST /DATABASE":            "notes",
		"NLST /LOG/b.gp2":           "b.gp2",
		"NLST /DATA/?.GP2":          "a.gp2 b.gp2",
		"NLST /CONTROL/0208001a_*":  "0208001A_upgrade.xml",
		"NLST /CONTROL/0208001B_*":  "",
		"NLST /CONTROL/../DATA/b.*": "b.gp2",
	} {
		equal(t, line, strings.Join(strings.Fields(string(c.download(line))), " "), want)
	}
	c.do(250, "CWD CONTROL")
	equal(t, "LIST", string(c.download("LIST")), "-rw-r--r-- 1 ftp ftp            5 Mar  1  2020 0208001A_upgrade.xml\r\n")
	c.epsv()
	c.do(550, "LIST 0208001A_command.xml")

	recent := entry{File{Name: "DATA", Modified: modified}, true}.long(modified.Add(time.Hour))
	equal(t, "a recent folder", recent, "drwxr-xr-x 1 ftp ftp            0 Mar  1 23:30 DATA")
}

func TestStoreErrorsChooseTheReply(t *testing.T) {
	const secret = "/var/lib/private\r\n226 disk"
	broken := errors.New(secret)
	f := start(t, Options{})
	f.store.set("a", []byte("hello"))
	c := f.login()
	for _, test := range []struct {
		method, line string
		err          error
		code         int
	}{
		{"Put", "STOR a", broken, 451},
		{"Put", "STOR a", ErrOffset, 554},
		{"Put", "STOR a", ErrTooLarge, 552},
		{"Put", "APPE a", ErrQuota, 552},
		{"Put", "STOR a", ErrForbidden, 553},
		{"Stat", "SIZE a", broken, 451},
		{"Stat", "MDTM a", broken, 451},
		{"Stat", "RNFR a", broken, 451},
		{"Stat", "LIST a", broken, 451},
		{"List", "NLST", broken, 451},
		{"Open", "RETR a", broken, 451},
		{"Open", "RETR a", ErrForbidden, 550},
		{"Delete", "DELE a", broken, 451},
		{"Delete", "DELE a", ErrForbidden, 550},
		{"Rename", "RNTO b", broken, 451},
		{"Rename", "RNTO b", ErrForbidden, 553},
	} {
		f.store.fail(test.method, fmt.Errorf("%s: %w", secret, test.err))
		var text string
		switch test.method {
		case "Put":
			text = c.upload(test.code, test.line, []byte("x"))
		case "Rename":
			c.do(350, "RNFR a")
			fallthrough
		default:
			text = c.do(test.code, test.line)
		}
		if strings.Contains(text, "private") {
			t.Errorf("%s: the reply %q has the error's text", test.line, text)
		}
	}
	f.wantLogged("/var/lib/private")
	equal(t, "failed uploads", f.stats().uploadsFailed, 5)
}

func TestHangingStoreGivesTemporaryFailure(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	f := start(t, Options{Limits: Limits{StoreTimeout: brief}})
	f.store.on("Put", func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() })
	f.login().upload(451, "STOR a", []byte("x"))
}

func TestPanicEndsOnlyItsConnection(t *testing.T) {
	f := start(t, Options{})
	f.store.on("Put", func(context.Context) error { panic("in Put") })
	c := f.login()
	c.upload(421, "STOR a", []byte("x"))
	c.expectEnd()
	f.wantLogged("in Put")

	f.store.on("Close", func(context.Context) error { panic("in Close") })
	f.login().do(221, "QUIT")
	f.wantLogged("in Close")
	f.awaitNoConnections()
}
