package datadir

import (
	"strings"
	"testing"

	"amrftp/internal/db"
)

func TestSecretKeyIsReadAsEditorsSaveIt(t *testing.T) {
	digits := "0aFF" + strings.Repeat("0", 60)
	for name, text := range map[string]string{
		"plain":           digits,
		"byte-order mark": "\uFEFF" + digits + "\r\n",
		"UTF-16":          "\xFF\xFE" + strings.Join(strings.Split(digits+"\r\n", ""), "\x00") + "\x00",
	} {
		if secret, err := parseSecret(text); err != nil || secret != (db.Secret{0x0A, 0xFF}) {
			t.Errorf("%s: got %x, %v", name, secret[:], err)
		}
	}
}
