package meterlist_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"amrftp/internal/meterlist"
)

const (
	first    = "460638020500E708"
	second   = "460660020500E708"
	key      = "A1B2C3D4E5F60718293A4B5C6D7E8F01"
	shortKey = "39BC8A10E66D83F8"
)

var (
	expand   = strings.NewReplacer("$1", first, "$2", second, "$K", key, "$S", shortKey).Replace
	contract = strings.NewReplacer(first, "$1", second, "$2").Replace
)

func read(content string, options meterlist.Options) string {
	list, err := meterlist.Read([]byte(content), options)
	if err != nil {
		return err.Error()
	}
	return contract(fmt.Sprintf("%X %v", list.Addresses, list.LeftAside))
}

func TestSampleFiles(t *testing.T) {
	for name, want := range map[string]string{"meterlist-title.csv": "[$1] [2]", "meterlist-with-key.csv": "[$1] [2]", "meterlist.xlsx": "[$1] []"} {
		content, err := os.ReadFile("testdata/" + name)
		if got := read(string(content), meterlist.Options{}); err != nil || got != want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, want)
		}
	}
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	for text, want := range map[string]string{
		"12 High Street, 75011 Paris\n2026-03-13\n13.03.2026 10:00\n$1\n$2\n":          "[$1 $2] []",
		"Kunde:;12345678\nOrder;20260001\nTel;+4922812345678\n\nFlat;Address\n#1;$1\n": "[$1] [1]",
		"Project;20260001\nRef;20260002\n\n$1;a\n":                                     "[$1] [2]",
		"Cold\naddress;name\n$1;a\nWarm\nname;address\nb;$2\nTotal;2\n":                "[$1 $2] [1 2]",
		"address\n$1\n\nBuilding 2\n$2\n\nPrinted 2026-03-13\n":                        "[$1 $2] []",
		"# 1;$1\n#2;$2\n#$S;x\n# a, b\n":                                               "[$1 $2] [1]",
		"$1 ; $K ; Flat 1\n'$2 ; ; Flat 2\n":                                           "[$1 $2] [2 3]",
		"$K $1 Flat 1\n$K $2 # b\n":                                                    "[$1 $2] [1 3]",
		"Schlüssel;Zähler\n$S;$1\n":                                                    "[$1] [1]",
		"Serial;Link address;DevEUI\n00050238;$1;$S\n":                                 "[$1] [1 3]",
		"Secondary address\n000502384606E708\n":                                        "[$1] []",
		"address;phone\n$1;004922812345678\n":                                          "[$1] [2]",
		"address;key\n$1;$K\n;$K\n":                                                    "line 3: no column is an address",
		"address;key\n$1;$K\n$K;$2\n":                                                  "line 3: no column is an address",
		"$1\n$K\n":                                                                     "line 2: the cell is no link address",
		"$K\n$1\n":                                                                     "line 1: the cell is no link address",
		"$1;$S\n":                                                                      "line 1: it has 2 addresses",
		"name;address\na;$1\n\nb;4606380205\n":                                         "line 4",
		"address;name\n46063;a\n$1;b\n":                                                "line 2",
		"2026-03-13 10:00\n$1\n":                                                       "[$1] []",
		"name;address\nb;\na;$1\n":                                                     "[$1] [1]",
	} {
		got := read(expand(text), meterlist.Options{})
		if !strings.Contains(got, want) || strings.Contains(got, key[:12]) || strings.Contains(got, shortKey[:12]) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestChosenColumn(t *testing.T) {
	if got := read(expand("$S;$1\n$S;$2\n"), meterlist.Options{Column: 2}); got != "[$1 $2] [1]" {
		t.Error(got)
	}
}
