package ftpd

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"amrftp/internal/testkit/testenv"
)

func TestCurl(t *testing.T) {
	testenv.Slow(t)
	program := testenv.Program(t, "curl", "curl")
	cert, content, dir := newCertificate(t), noise(200_000), t.TempDir()
	for name, data := range map[string][]byte{"ca.pem": cert.pem, "a.gp2": content} {
		equal(t, "write "+name, os.WriteFile(filepath.Join(dir, name), data, 0o600), nil)
	}

	for mode, flags := range map[string]string{
		"EPSV": "",
		"PASV": "--disable-epsv",
		"EPRT": "--ftp-port 127.0.0.1",
		"PORT": "--ftp-port 127.0.0.1 --disable-eprt",
		"PROT": "--ssl-reqd --cacert ca.pem",
	} {
		t.Run(mode, func(t *testing.T) {
			f := start(t, Options{TLS: cert.server})
			curl := func(path string, args ...string) []byte {
				t.Helper()
				args = append(strings.Fields("--disable --silent --show-error --noproxy * --max-time 60 "+flags), args...)
				cmd := exec.Command(program, append(args, "--user", "gateway:"+password, "ftp://"+f.addr+path)...)
				cmd.Dir, cmd.Stderr = dir, t.Output()
				return must(cmd.Output())(t)
			}

			curl("/DATA/new/a.tmp", "-T", "a.gp2", "--ftp-create-dirs", "-Q", "-RNFR a.tmp", "-Q", "-RNTO a.gp2")
			f.wantFile("a.gp2", content)
			equal(t, "curl sent "+mode, strings.Contains(strings.ReplaceAll(f.log.String(), `"`, ""), "text="+mode), true)

			f.store.set("b.gp2", content[:12_000])
			curl("/DATA/b.gp2", "-T", "a.gp2", "--continue-at", "-")
			f.wantFile("b.gp2", content)
			equal(t, "bytes resumed", len(f.store.puts()[1].Data), 188_000)

			equal(t, "download", bytes.Equal(curl("/a.gp2"), content), true)
			equal(t, "resumed download", bytes.Equal(curl("/a.gp2", "--continue-at", "500"), content[500:]), true)
			equal(t, "range", bytes.Equal(curl("/a.gp2", "--range", "512-1023"), content[512:1024]), true)
			names := curl("/DATA/", "--list-only", "-Q", "DELE b.gp2")
			equal(t, "listing", strings.TrimSpace(string(names)), "a.gp2")
		})
	}
}
