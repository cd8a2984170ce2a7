package keyfile_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/keyfile"
)

const (
	keyA     = "9A25139E3244CC2E391A8EF6B915B697"
	keyB     = "000102030405060708090A0B0C0D0E0F"
	shortKey = "39BC8A10E66D83F8"
	devEUI   = "78D800B018863021"
)

// Tests write $A, $B, $S and $E for the values above.
var (
	expand   = strings.NewReplacer("$A", keyA, "$B", keyB, "$S", shortKey, "$E", devEUI).Replace
	contract = strings.NewReplacer(keyA, "$A", keyB, "$B", shortKey, "$S", devEUI, "$E").Replace
)

// describe writes each entry as "row [maker-]id[#index] key [name|point|customer|address]", then each problem.
func describe(list *keyfile.List) []string {
	var lines []string
	for _, e := range list.Entries {
		id := string(e.ID)
		if e.Manufacturer != 0 {
			id = e.Manufacturer.String() + "-" + id
		}
		if e.Index != 0 {
			id += fmt.Sprint("#", e.Index)
		}
		texts := strings.TrimRight(strings.Join([]string{e.Name, e.Point, e.Customer, e.Address}, "|"), "|")
		lines = append(lines, contract(strings.TrimSpace(fmt.Sprintf("%s %d %s %X %s", e.Source, e.Row, id, e.Key.Bytes(), texts))))
	}
	for _, p := range list.Problems {
		lines = append(lines, "! "+p.String())
	}
	return lines
}

// check compares a file's list with want, in which a problem need only be begun.
func check(t *testing.T, content []byte, options keyfile.Options, want ...string) *keyfile.List {
	t.Helper()
	list, err := keyfile.Parse("list", content, options)
	if err != nil {
		t.Fatal(err)
	}
	got := describe(list)
	for i := range min(len(got), len(want)) {
		if strings.HasPrefix(want[i], "!") && strings.HasPrefix(got[i], want[i]) {
			got[i] = want[i]
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	checkNoKeyShown(t, fmt.Sprint(list.Problems, list.Preview))
	return list
}

func checkNoKeyShown(t *testing.T, shown string) {
	t.Helper()
	for _, key := range []string{keyA, keyB, shortKey} {
		if strings.Contains(strings.ToUpper(strings.NewReplacer(" ", "", "-", "").Replace(shown)), key[2:14]) {
			t.Errorf("a key shows in %s", shown)
		}
	}
}

var tables = []struct {
	name, text string
	want       []string
}{
	{"simplest", "id,key\n32666857,$A\n", []string{"2 32666857 $A"}},
	{"BOM, CRLF, no last ending", "\uFEFFKEY;ID\r\n$A;32666857\r\n$B;123", []string{"2 32666857 $A", "3 00000123 $B"}},
	{"CR and tabs", "id\tkey\r32666857\t$A\r", []string{"2 32666857 $A"}},
	{"spaces", "32666857   $A\n12345678 $B\n", []string{"1 32666857 $A", "2 12345678 $B"}},
	{"sep line", "sep=;\nid;key;name\n1;$A;a, b\n", []string{"3 00000001 $A a, b"}},
	{"title and empty rows", "Keys\nOrder;20260001\nCustomer;ACME, Inc.\n;;\n\n;Serial No.;AES key (hex)\n\n;32666857;$A\n",
		[]string{"8 32666857 $A"}},
	{"title without a header", "Keys\n\n32666857,$A\n", []string{"3 32666857 $A"}},
	{"no header, key first, counter, postcode", "1;$A;75001;32666857\n2;$B;75002;345678\n", []string{"1 32666857 $A", "2 00345678 $B"}},
	{"unknown headings", "Contatore;Chiave\n32666857;$A\n", []string{"2 32666857 $A"}},
	{"French in Windows-1252", "N\xB0 de s\xE9rie;Index;Cl\xE9 de chiffrement;Nom;Point de comptage;R\xE9f. client;Adresse\n" +
		"32666857;1520;$A;Entr\xE9e;Lot 4;007;1, rue d'Albi\n", []string{"2 32666857 $A Entrée|Lot 4|007|1, rue d'Albi"}},
	{"German", "AES-SCHLÜSSEL;Zaehlernummer;Hersteller;Messstelle;Kundennummer;Straße;PLZ;Ort\n$A;32666857;kam;WE 3;K1;Weg 1;01067;Dresden\n",
		[]string{"2 KAM-32666857 $A |WE 3|K1|Weg 1 01067 Dresden"}},
	{"radio id before printed number", "Meter no,Radio ID,Key\n11111111,32666857,$A\n", []string{"2 32666857 $A"}},
	{"an ID that counts rows", "ID,Serial,Key\n1,32666857,$A\n2,12345678,$B\n", []string{"2 32666857 $A", "3 12345678 $B"}},
	{"company name", "id,manufacturer,key\n32666857,Diehl,$S\n", []string{"2 32666857 $S"}},
	{"short key without a header", "$S,32666857\n", []string{"1 32666857 $S"}},
	{"only names", "meter,name\nKAM-32666857,'s-Gravenhage\n7,'0123\n", []string{"2 KAM-32666857  's-Gravenhage", "3 00000007  0123"}},
	{"only ids", "32666857\n12345678\n", []string{"1 32666857", "2 12345678"}},
	{"comments and a repeated header", "# keys, 2026\nid,key\n#11111111,$B\n32666857,$A\nid,key\n", []string{"4 32666857 $A"}},
	{"quotes", "id,name,key\n\"32666857\", \"a \"\"b\"\",\nc\" ,$A\n2,x,$B\n", []string{`2 32666857 $A a "b", c`, "4 00000002 $B x"}},
	{"stray quotes", "id,key,name\n1,$A,\"a\n2,$B,b\"\n3,$A,\"c\n", []string{`2 00000001 $A "a`, `3 00000002 $B b"`, `4 00000003 $A "c`}},
	{"numbered keys", "id,index,key\n$E,1,$A\n78-d8-00-b0-18-86-30-21,15,$B\n11223344556677,2,$A\n32666857,,$A\n",
		[]string{"2 $E#1 $A", "3 $E#15 $B", "4 0011223344556677#2 $A", "5 32666857 $A"}},
	{"numbered keys without a header", "$E;1;$A\n$E;2;$B\n", []string{"1 $E#1 $A", "2 $E#2 $B"}},
	{"numbered keys side by side", "Serial,DevEUI,Key 2,Key 1,Key 3\n12345678,$E,$A,$B,\n", []string{"2 $E#2 $A", "2 $E#1 $B"}},
	{"bad indexes", "id,index,key\n$E,,$A\n$E,16,$A\n$E,1,$S\n",
		[]string{"! row 2: a DevEUI's key needs its number", `! row 3: the key index "16"`, "! row 4: a DevEUI's key has 32"}},
	{"damaged rows", "id;key\n1,23E+07;$A\n;$A\n3;\n4;9A25139E3244CC2E391A8EF6B915B69\n5;9A25139E3244CC2E391A8EF6B915B6O7\n" +
		"6;1.23457E+31\n$A;7\n12.000;$A\n99999999999;$A\n$S;11\n32666857;$A\n", []string{
		"12 32666857 $A", `! row 2: the meter id "1,23E+07" was turned into a rounded number`, "! row 3: the meter id is missing",
		"! row 4: meter 00000003: the key is missing", "! row 5: meter 00000004: a key has 32 hex digits (16 for older meters), not 31",
		"! row 6: meter 00000005: a key has only the hex digits", "! row 7: meter 00000006: the key was turned into",
		"! row 8: the meter id is neither", `! row 9: the meter id "12.000" may have`, `! row 10: the meter id "99999999999" is neither`,
		"! row 11: a key has 32",
	}},
	{"damaged first row without a header", "1.23E+07,9A25\n32666857,$A\n", []string{"2 32666857 $A", "! row 1: the meter id"}},
	{"only damaged keys without a header", "32666857,9A25139E3244CC2E391A8EF6B915B69\n", []string{"! row 1: meter 32666857: a key has 32"}},
	{"no-break space in a name", "id,key,name\n1,$A,Flat\u00A01\n", []string{"2 00000001 $A Flat 1"}},
	{"one key, two manufacturers", "id,key\n1,$A\nKAM-1,$A\nDME-1,$A\nKAM-1,$A\n", []string{"2 DME-00000001 $A", "3 KAM-00000001 $A"}},
	{"name without a key", "id,key,name\n1,,a\n2,NOKEY,b\n",
		[]string{"2 00000001  a", "3 00000002  b", "! row 2: meter 00000001: the key is missing; the rest"}},
	{"spilled cell", "id,key,name,customer\n1,$A,a,b,c\n2,$A,a,b\n", []string{"3 00000002 $A a||b", "! row 2: the row has more cells"}},
	{"two manufacturers in a row", "id,maker,key\nKAM-1,DME,$A\n", []string{"! row 2: meter 00000001: the id names the manufacturer KAM"}},
	{"long name", "id,key,name\n1,$A," + strings.Repeat("x", 201), []string{"! row 2: meter 00000001: the name is longer"}},
	{"repeats", "id,key,name,point\n1,$A,a,\n00000001,$A,b,p\n", []string{"2 00000001 $A a|p", "! row 3: meter 00000001: row 2 gives this meter another name"}},
	{"conflicts", "id,key\n1,$A\n2,$A\n01,$B\n1,$A\nKAM-3,$A\nDME-3,$B\nKAM-4,$A\n4,$B\n", []string{
		"3 00000002 $A", "6 KAM-00000003 $A", "7 DME-00000003 $B",
		"! row 2: meter 00000001: row 4 gives this meter a different key, so neither is taken", "! row 4: meter 00000001: row 2 gives",
		"! row 5: meter 00000001: row 4 gives", "! row 8: meter 00000004: row 9 gives", "! row 9: meter 00000004: row 8 gives",
	}},
}

func TestTables(t *testing.T) {
	for _, c := range tables {
		t.Run(c.name, func(t *testing.T) { check(t, []byte(expand(c.text)), keyfile.Options{}, c.want...) })
	}
}

func TestSpellingsOfAnID(t *testing.T) {
	for want, spellings := range map[string][]string{
		"02666857": {
			"2666857", `="02666857"`, `"=""02666857"""`, "'02666857", " 0266 6857\u00A0", "2666857.0", "2666857,00", "2.666.857",
			"2,666,857.00", "2'666'857", "0002666857", "0x02666857", "\u200B02666857",
		},
		"KAM-02666857": {"KAM-02666857", "kam 2666857", "KAM–02666857", "1 KAM 00 0266 6857"},
		"123456789":    {"123456789"},
		"12345E07":     {"12345e07"},
	} {
		for _, id := range spellings {
			check(t, []byte("id;key\n"+id+";"+keyA), keyfile.Options{}, "2 "+want+" $A")
		}
	}
}

func TestSpellingsOfAKey(t *testing.T) {
	for _, key := range []string{
		strings.ToLower(keyA), "0x" + keyA, "'" + keyA, `="` + keyA + `"`, "9A25139E-3244CC2E-391A8EF6-B915B697",
		"9A 25 13 9E 32 44 CC 2E 39 1A 8E F6 B9 15 B6 97", "9a25:139e:3244:cc2e:391a:8ef6:b915:b697",
		"0x9A,0x25,0x13,0x9E,0x32,0x44,0xCC,0x2E,0x39,0x1A,0x8E,0xF6,0xB9,0x15,0xB6,0x97",
	} {
		check(t, []byte("id;key\n32666857;"+key), keyfile.Options{}, "2 32666857 $A")
		check(t, []byte("32666857;"+key), keyfile.Options{}, "1 32666857 $A")
	}
}

func TestEachRoleIsItsOwnHeading(t *testing.T) {
	var header []string
	for _, role := range keyfile.Roles() {
		header = append(header, string(role))
	}
	list := check(t, []byte(expand(strings.Join(header, "\t")+"\nx\t$E\t$A\t3\tMAD\tn\tp\tc\ta")), keyfile.Options{}, "2 MAD-$E#3 $A n|p|c|a")
	if list.Format != keyfile.TSV {
		t.Errorf("format %s", list.Format)
	}
}

func TestAmbiguousColumnsArePreviewedAndReassigned(t *testing.T) {
	content := []byte(expand("Alt;Neu;Geheim;Wo\n11111111;32666857;$A;Keller\n"))
	list, err := keyfile.Parse("list.csv", content, keyfile.Options{})
	if !errors.Is(err, keyfile.ErrColumns) || !strings.Contains(err.Error(), "columns 1 and 2 could both be the id") {
		t.Fatalf("got %v", err)
	}
	want := &keyfile.Preview{
		Columns: []keyfile.Column{
			{Heading: "Alt", Role: keyfile.RoleID}, {Heading: "Neu", Role: keyfile.RoleID},
			{Heading: "Geheim", Role: keyfile.RoleKey}, {Heading: "Wo", Role: keyfile.RoleIgnore},
		},
		Rows: []keyfile.PreviewRow{{Row: 2, Cells: []string{"11111111", "32666857", "[32 hex digits]", "Keller"}}},
	}
	if diff := cmp.Diff(want, list.Preview); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	roles := []keyfile.Role{keyfile.RoleIgnore, keyfile.RoleID, keyfile.RoleKey, keyfile.RolePoint}
	check(t, content, keyfile.Options{Columns: roles}, "2 32666857 $A |Keller")
	check(t, content, keyfile.Options{Columns: []keyfile.Role{keyfile.RoleKey, "", keyfile.RoleID}}, "! row 2: the meter id is neither")
	check(t, content, keyfile.Options{Columns: []keyfile.Role{keyfile.RoleID, "", keyfile.RoleName}},
		"! row 2: meter 11111111: the name looks like a key")

	for _, bad := range [][]keyfile.Role{{keyfile.RoleKey}, {keyfile.RoleID, "colour"}, append(slices.Clone(roles), keyfile.RoleName)} {
		if list, err := keyfile.Parse("list.csv", content, keyfile.Options{Columns: bad}); !errors.Is(err, keyfile.ErrColumns) || list.Preview == nil {
			t.Errorf("columns %v gave %v", bad, err)
		}
	}
}

func ExampleParse() {
	list, err := keyfile.Parse("keys.csv", []byte(`Delivery 2026-117
Zählernummer;AES-Schlüssel
2666857;9A25139E-3244CC2E-391A8EF6-B915B697
1,23E+07;000102030405060708090A0B0C0D0E0F
`), keyfile.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(list.Entries[0].ID, list.Entries[0].Key)
	fmt.Println(list.Problems[0])
	// Output:
	// 02666857 [redacted]
	// row 4: the meter id "1,23E+07" was turned into a rounded number by a spreadsheet: take the supplier's file again and format the column as text
}

// These are the headings that docs/key-files.md promises.
func TestDocumentedHeadings(t *testing.T) {
	for role, headings := range map[keyfile.Role]string{
		keyfile.RoleID: "Radio ID,Secondary address,Meter ID,Serial number,Meter,DevEUI,Identifiant,N° de série,Compteur," +
			"Funkadresse,Seriennummer,Zählernummer",
		keyfile.RoleKey:          "Key,AES key,Encryption key,DEK,Clé,Clé AES,Clé de chiffrement,Schlüssel,AES-Schlüssel",
		keyfile.RoleIndex:        "Index,Key index,Key ID,N° de clé,Schlüsselnummer",
		keyfile.RoleManufacturer: "Manufacturer,Vendor,Fabricant,Hersteller",
		keyfile.RoleName:         "Name,Label,Description,Nom,Libellé,Bezeichnung",
		keyfile.RolePoint:        "Metering point,Flat,Apartment number,Point de comptage,PDL,Logement,Messstelle,Wohnung",
		keyfile.RoleCustomer:     "Customer,Customer reference,Tenant,Client,Réf. client,Kunde,Kundennummer",
		keyfile.RoleAddress:      "Address,Street,House number,Postcode,City,Adresse,Rue,Code postal,Ville,Anschrift,Straße,PLZ,Ort",
	} {
		for heading := range strings.SplitSeq(headings, ",") {
			other := "id"
			if role == keyfile.RoleID {
				other = "name"
			}
			list, err := keyfile.Parse("list", []byte(heading+";"+other+"\nx;32666857\n"), keyfile.Options{})
			if err != nil || list.Preview.Columns[0].Role != role {
				t.Errorf("%s: got %+v, %v; want role %s", heading, list, err, role)
			}
		}
	}
}

func TestAccentsAreJoinedToTheirLetters(t *testing.T) {
	list, err := keyfile.Parse("list.csv", []byte("id,point\n1,E\u0301glise\n"), keyfile.Options{})
	if err != nil || len(list.Entries) != 1 || list.Entries[0].Point != "\u00C9glise" {
		t.Errorf("got %+v, %v; want the point Église with its accent joined", list, err)
	}
}
