package look_test

import (
	"testing"

	"amrftp/internal/message"
	"amrftp/internal/source/look"
)

func TestOf(t *testing.T) {
	const gzip, bson = "\x1f\x8b\x08\x00", "\x0c\x00\x00\x00\x10a\x00\x01\x00\x00\x00\x00"
	for _, c := range []struct {
		name, content string
		want          message.Message
	}{
		{"WE_1234-1772330400-data.bson", bson, message.LookWebdynEasy},
		{"WE_1234-config.bson", bson, message.LookWebdynEasy},
		{"other.bson", bson, message.LookBSON},
		{"M001122334455_1772330400_MDP.xml.gz", gzip, message.LookDiehlRDC},
		{"00A1B2-20260301-020000.xml.gz", gzip, message.LookWebdynRF},
		{"00A1B2-20260301-020000.xml.gz.tmp", gzip, message.LookTemporary},
		{"tmp4711", "x", message.LookTemporary},
		{"temperatures.csv", "Küche;21\xb0\r\n", message.LookText},
		{"123456789012345_1772330400000.BIN", "\x00", message.LookSontex646},
		{"a", gzip, message.LookGzip},
		{"a", "PK\x03\x04", message.LookZIP},
		{"a", "\uFEFF\n<?xml version='1.0'?>", message.LookXML},
		{"a", ` {"a": 1}`, message.LookJSON},
		{"a", "[12:00] started", message.LookText},
		{"a", "<\x00\x01", message.LookBinary},
		{"a", "", message.LookEmpty},
	} {
		if got := look.Of(c.name, []byte(c.content)); got != c.want {
			t.Errorf("%s with %q: %s; want: %s", c.name, c.content, got, c.want)
		}
	}
}
