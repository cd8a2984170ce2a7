package gatewaycfg

import (
	"strings"
	"testing"
)

func TestMeterListsAsPeopleSaveThem(t *testing.T) {
	want := []LinkAddress{{0x46, 0x06, 0x38, 0x02, 0x05, 0x00, 0xE7, 0x08}, {0x46, 0x06, 0x60, 0x02, 0x05, 0x00, 0xE7, 0x08}}
	equal(t, want[0].Label(), "ARF-00050238")
	equal(t, FormatMeterList(want), sample("meters.txt"))
	for _, text := range []string{
		string(sample("meters.txt")),
		"\ufeff460638020500e708 \r\n\r\n\t460660020500E708",
		"460638020500E708\r460660020500E708\r460638020500E708\r",
		"# block A\n4606 38020500 E7 08 # cellar\n46:06:60:02:05:00:e7:08\n",
		"0x460638020500E708\n46-06-60-02-05-00-E7-08\n",
		"sep=;\nExport of 2025-01-31\nflat;address\nRez-de-chauss\xe9e;\"460638020500E708\"\n;\nFlat #2;=\"460660020500E708\"\n",
	} {
		list, err := ParseMeterList([]byte(text))
		equal(t, err, nil)
		equal(t, list, want)
	}
}

func TestBadMeterLinesAreNamed(t *testing.T) {
	const good = "460660020500E708\n"
	for text, want := range map[string]string{
		"":                                   "is empty",
		"address\n# none\n":                  "is empty",
		good + "\n460638020500E70\n":         `line 3: the cell is no link address`,
		good + "460638020500E7080":           "line 2",
		good + "4 60638020500E70 8":          "line 2",
		good + "total":                       "line 2",
		good + "cellar;12":                   "line 2: no column",
		"46O638O2O5OOE7O8\n" + good:          "line 1",
		"4606\n" + good:                      "line 1",
		"ARF-00050238\n" + good:              "line 1",
		"cellar;4606380205\n" + good:         "line 1",
		"4,60638E+15\n" + good:               "line 1: a spreadsheet",
		"460638020500E708," + good:           "line 1: it has 2 addresses",
		"460638020500E70," + good:            "line 1",
		good + strings.Repeat("wrong\n", 23): "3 more bad lines",
		strings.Repeat(good, 70_000):         "the limit is",
	} {
		list, err := ParseMeterList([]byte(text))
		wantError(t, err, want)
		equal(t, list, nil)
	}
}

func TestAnyMeterListComesBack(t *testing.T) {
	random := seeded()
	list := make([]LinkAddress, 5000)
	for i := range list {
		for j := range list[i] {
			list[i][j] = byte(random.Uint32())
		}
	}
	equal(t, string(FormatMeterList(must(ParseMeterList(FormatMeterList(list))))), string(FormatMeterList(list)))
}
