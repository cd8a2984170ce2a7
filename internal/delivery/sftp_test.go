package delivery

import "testing"

func TestWhatAnSFTPURLNames(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]place{
		"sftp://amr@Files.example/srv/in/":     {"amr", "files.example:22", "/srv/in"},
		"sftp://amr@files.example/":            {"amr", "files.example:22", "/"},
		"sftp://amr@files.example":             {"amr", "files.example:22", "."},
		"sftp://amr@files.example/~/":          {"amr", "files.example:22", "."},
		"sftp://amr@files.example/~/my in/":    {"amr", "files.example:22", "my in"},
		"SFTP://a@b.example@[::1]:2222/in%23a": {"a@b.example", "[::1]:2222", "/in#a"},
		"sftp://files.example/in":              {},
		"sftp://amr@files.example:0/in":        {},
		"sftp://amr@files.example/in#a":        {},
		"amr@files.example:in":                 {},
	} {
		if got, err := parseURL(url); got != want || (err != nil) != (want == place{}) {
			t.Errorf("%s gives %+v and %v, want %+v", url, got, err, want)
		}
	}
}
