package keyfile_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/keyfile"
)

var savedByPeople = []struct {
	name, text string
	want       []string
}{
	{"letterhead with numbers", "Stadtwerke Bonn;53111 Bonn\nKunde;ACME;Ort;Bonn\nKundennummer;12345678\nLieferschein;20260001\nDatum;13.03.2026\n\n" +
		"Zähler;Wohnung\n41230001;WE 1\n", []string{"8 41230001  |WE 1"}},
	{"letterhead with a setting", "Key = AES128\nid;key\n41230001;$A\n", []string{"3 41230001 $A"}},
	{"letterhead without a header", "Kunde:;ACME;Ort:;Bonn\nOrder;20260001\n53111;Bonn\n13.03.2026\n41230001;$A\n", []string{"5 41230001 $A"}},
	{"letterhead above unknown headings", "Order;20260001\nChiave;Contatore\n$A;41230001\n", []string{"3 41230001 $A"}},
	{"letterhead that names meters", "Meter;Water\nKeys;2\n\nContatore;Chiave\n41230001;$A\n", []string{"5 41230001 $A"}},
	{"long letterhead", strings.Repeat("Terms, and more\n", 80) + "id;key\n41230001;$A\n", []string{"82 41230001 $A"}},
	{"titles", "Keys of 2026-03-13, 75011 Paris\nid,key\n41230001,$A\nWarm water 2026\n41230002,$B\n\n75011,Paris\n",
		[]string{"3 41230001 $A", "5 41230002 $B"}},
	{"sums and footers", "Flat;Meter\nA;41230001\nTotal;1\nPrinted:;20260313\n\nPage;one\n", []string{"2 41230001  |A"}},
	{"a postcode below points", "Meter;Flat\n41230001;A\n41230002;B\n41230003;C\n12345;D\n\n75011;Paris\n",
		[]string{"2 41230001  |A", "3 41230002  |B", "4 41230003  |C", "5 00012345  |D"}},
	{"two lines of header", "Meter;Key;Flat\n(8 digits);(hex);\n41230001;$A;1\n", []string{"3 41230001 $A |1"}},
	{"years as headings", "Meter;Flat;2025;2026\n41230001;A;12;13\n", []string{"2 41230001  |A"}},
	{"second table with other columns", "id;key\n41230001;$A\nHeat\nName;Schlüssel;Zähler\nHall;$B;41230002\n",
		[]string{"2 41230001 $A", "5 41230002 $B Hall"}},
	{"second table with unknown headings", "id;key\n41230001;$A\nChiave;Contatore\n$B;41230002\n", []string{"2 41230001 $A", "4 41230002 $B"}},
	{"second table without a header", "41230001;$A\n\n$B;41230002\n", []string{"1 41230001 $A", "3 41230002 $B"}},
	{"a table of articles", "Meter;Flat\n41230001;A\n\nArticle;Description\n10023456;iPERL\n\nPos;Type\n1;HRI\n", []string{"2 41230001  |A"}},
	{"a table of counts", "id;key\n41230001;$A\nSpares\nPos;Type\n1;iPERL\n2;HRI\n", []string{"2 41230001 $A"}},
	{"a subtitle of two cells", "Meter;Flat\n41230001;A\n\nBuilding;North\n41230002;B\n", []string{"2 41230001  |A", "5 41230002  |B"}},
	{"rows without separators", "id;key\n41230001;$A\n41230002 $B\n$B\n41230003 Flat 3\n",
		[]string{"2 41230001 $A", "! row 3: the meter id is neither", "! row 4: the meter id is neither", "! row 5: the meter id is neither"}},
	{"second page", "Meter;Flat\n41230001;A\n\nOrder;20260001\nMeter;Flat\n41230002;B\n", []string{"2 41230001  |A", "6 41230002  |B"}},
	{"tables side by side", ";Meter;Key;;Meter;Key\n;41230001;$A;;41230002;$B\n;;;;41230003;$A\n",
		[]string{"2 41230001 $A", "2 41230002 $B", "3 41230003 $A"}},
	{"a name that is a heading", "id;name;flat\n41230001;Meter;A\n;Meter;B\n41230002;Key;C\n",
		[]string{"2 41230001  Meter|A", "4 41230002  Key|C", "! row 3: the meter id is missing"}},
	{"cells that start with #", "#;Meter;Flat\n#1;41230001;#A\n#2;;B\n#3;4123OOO3;C\n# a comment\n",
		[]string{"2 41230001  |#A", "! row 3: the meter id is missing", `! row 4: the meter id "4123OOO3"`}},
	{"a spreadsheet's errors", "id;key\n#N/A;$A\n########;$A\n41230001;$B # cellar\n", []string{"4 41230001 $B", "! row 2: the meter id", "! row 3: the meter id"}},
	{"a flat without a meter", "Meter;Flat\n;A\n41230001;B\nvacant;C\n", []string{"3 41230001  |B", "! row 2: the meter id is missing", "! row 4: the meter id"}},
	{"a late key", "Contatore;Chiave;Name\n" + strings.Repeat("41230001;NOKEY;a\n", 70) + "41230002;$A;b\n", []string{"2 41230001  a", "72 41230002 $A b"}},
	{"headings over the wrong columns", "key;id\n41230001;$A\n", []string{"2 41230001 $A"}},
	{"single spaces and long headings", "Serial number AES key\n41230001 $A\n", []string{"2 41230001 $A"}},
	{"parts of an address", "Wasserzähler-Nr.;Whg.-Nr.;Mieter;Straße;Nr.;PLZ/Ort\n41230001;3;Maier;Weg;1a;53111 Bonn\n",
		[]string{"2 41230001  |3|Maier|Weg 1a 53111 Bonn"}},

	{"a short row id", "ID;Serial;Key\n1001;41230001;$A\n", []string{"2 41230001 $A"}},
	{"one meter in two forms", "Meter;Serial;Key\n41230001;8SEN0041230001;$A\n", []string{"2 41230001 $A"}},
	{"an order number", "id;key;Order no.\n1234;$A;20260001\n", []string{"2 00001234 $A"}},
	{"addresses", "Address;Key\n41230001AE4C6807;$A\nAE 4C 02 00 23 41 68 07;$B\n41230003.SEN.68.07;$A\n",
		[]string{"2 SEN-41230001 $A", "3 SEN-41230002 $B", "4 SEN-41230003 $A"}},
	{"addresses beside a counter", "1;41230001AE4C6807;$A\n2;41230002AE4C6807;$B\n", []string{"1 SEN-41230001 $A", "2 SEN-41230002 $B"}},
	{"an address of either form", "id;key\n2423010023416807;$A\n", []string{"! row 2: the id could be a secondary address or a link address"}},
	{"a heading tells the form", "Link address;key\n2423010023416807;$A\n", []string{"2 HYD-41230001 $A"}},
	{"another row tells the form", "id;key\n2423010023416807;$A\n2423010000006807;$B\n", []string{"2 HYD-41230001 $A", "3 HYD-00000001 $B"}},
	{"a DevEUI like an address", "DevEUI;index;key\n41230001AE4C6807;1;$A\n", []string{"2 41230001AE4C6807#1 $A"}},

	{"JSON settings", `{"device": "auto:t1", "conf": {"id": "7"}, "meters": [{"name": "a", "id": "0x41230001", "key": "$A"}, {"id": 2, "key": ""}]}`,
		[]string{"1 41230001 $A a", "2 00000002"}},
	{"JSON lines", `{"serialNumber": 41230001, "keys": {"aes_key": "$A"}}` + "\n" + `{"serialNumber": "x1", "keys": {"aes_key": "$B"}}`,
		[]string{"1 41230001 $A", `! row 2: the meter id "x1"`}},
	{"JSON by id", `{"41230001": "$A", "41230002": {"key": "$B", "flat": "B"}}`, []string{"1 41230001 $A", "2 41230002 $B |B"}},
	{"JSON by name", `{"a": {"id": "41230001", "key": "$A"}, "b": {"id": "41230002", "key": "$B"}}`, []string{"1 41230001 $A", "2 41230002 $B"}},
	{"JSON rows", `[["id", "key"], ["41230001", "$A"], ["41230002", "$B"]]`, []string{"1 41230001 $A", "2 41230002 $B"}},
	{"JSON with comments", "// ours\n[\n{\"id\": 41230001}, \n// {\"id\": 2}\n]", []string{"1 41230001"}},
	{"JSON ids", `{"ignore": [41230001, "8SEN0041230002"]}`, []string{"1 41230001", "2 SEN-41230002"}},
	{"JSON with unknown names", `[{"contatore": "41230001", "chiave": "$A"}]`, []string{"1 41230001 $A"}},
	{"JSON of meter files", `{"meters": ["name=a\nid=41230001\nkey=$A"]}`, []string{"2 41230001 $A a"}},
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	for _, c := range savedByPeople {
		t.Run(c.name, func(t *testing.T) { check(t, []byte(expand(c.text)), keyfile.Options{}, c.want...) })
	}
}

func TestWhatIsLeftAsideIsSaid(t *testing.T) {
	for text, want := range map[string][]string{
		"id;key;Room;;Type\n41230001;$A;Bath;;x;y\n":               {`Left aside: columns 3 ("Room"), 5 ("Type") and 6.`},
		"id;name\n41230001;\xCA\xF3\xF5\xED\xFF\n":                 {"The text is not UTF-8, and its names look garbled when read as Windows-1252: save it as UTF-8."},
		"Meter;Flat\n41230001;A\n41230002;B\n\n2026;Spares\n":      {"Left aside: 1 row whose id looks like a year or a postcode (a meter's needs its leading zeros there)."},
		"id;name\n41230001;Gr\xF6\xDFe\n":                          nil,
		"id;key\n41230001;$A\n#41230002;$B\n":                      {"Left aside: 1 row with # in front of the id."},
		"id;key\n41230001;$A\n\nPos;Type\n1;HRI\n":                 {"1 row from row 5 on left aside: no heading names meter ids there."},
		"Order;20260001\nCustomer;12345678\nid;key\n41230001;$A\n": nil,
		"Old;x\n11111111;a\n22222222;b\nid;key\n41230001;$A\n":     {"2 rows from row 2 on left aside: no heading names meter ids there."},
	} {
		list := must(keyfile.Parse("list", []byte(expand(text)), keyfile.Options{}))
		if diff := cmp.Diff(want, list.Notes); diff != "" {
			t.Errorf("-want +got:\n%s", diff)
		}
	}
}

func TestDoubtAboutTheID(t *testing.T) {
	for _, header := range []string{"Meter ID;Serial number;Key\n", "ID;Contatore;Key\n", ""} {
		content := []byte(expand(header + "26000001;41230001;$A\n"))
		_, err := keyfile.Parse("list", content, keyfile.Options{})
		doubt, ok := errors.AsType[*keyfile.DoubtError](err)
		if !ok || doubt.Suggest("") != "id,ignore,key or ignore,id,key" {
			t.Fatalf("under %q: %v", header, err)
		}
		row := 1 + strings.Count(header, "\n")
		check(t, content, keyfile.Options{Columns: doubt.Answers[1]}, fmt.Sprint(row, " 41230001 $A"))
		check(t, content, keyfile.Options{EveryID: true}, fmt.Sprint(row, " 26000001 $A"), fmt.Sprint(row, " 41230001 $A"))
	}
}

func TestOnlyMeters(t *testing.T) {
	check(t, []byte("id;key;name\n41230001;;a;b\n41230001;12;c\n"), keyfile.Options{OnlyMeters: true}, "2 41230001")
	check(t, []byte("41230001, 41230002"), keyfile.Options{OnlyMeters: true}, "1 41230001", "1 41230002")
	check(t, []byte("Neighbours\n1\n2\n"), keyfile.Options{OnlyMeters: true}, "2 00000001", "3 00000002")
}

func TestFolder(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(expand(text))} }
	packed := must(keyfile.PackFolder(fstest.MapFS{
		"wmbusmeters.conf": file("device=auto\n"), ".git/a": file("id=1\n"), "wmbusmeters.d/a~": file("id=2\n"),
		"wmbusmeters.d/a": file("id=41230001AE4C6807\nkey=$A\n"), "wmbusmeters.d/b": file("id=8SEN0041230002\nkey=$B\n"),
	}))
	check(t, packed, keyfile.Options{}, "wmbusmeters.d/a 1 SEN-41230001 $A", "wmbusmeters.d/b 1 SEN-41230002 $B")
}
