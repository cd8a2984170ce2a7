package pointlist

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/keyfile"
	"amrftp/internal/points"
)

func read(t *testing.T, csv string) Rows {
	t.Helper()
	list, err := keyfile.Parse("list", []byte(csv), keyfile.Options{Points: true})
	if err != nil {
		t.Fatal(err)
	}
	return Read(list, nil, time.UTC)
}

func TestHeadings(t *testing.T) {
	const want = "00412345 {Cold Roy Quai 1} {Mill 3 sub} 2024-05-13 12.5 2025-01-31"
	for _, headings := range []string{
		"id;point;building;flat;customer;address;since;first_value;role;customer_since",
		"Meter number;Metering point;Building name;Apartment;Tenant;Street;Installation date;Initial reading (m³);Main meter;Move-in date",
		"Serial;Point;Block;Flat no.;Resident;Address;Installed on;Start value;Role;Tenant since",
		"N° compteur;Point de comptage;Immeuble;Logement;Locataire;Adresse;Date de pose;Index de pose;Rôle;Date d'entrée",
		"Numéro de série;PDL;Bâtiment;Appartement;Client;Rue;Date d’installation;Index initial;Compteur général;Début du bail",
		"Compteur;Point;Résidence;N° de lot;Abonné;Adresse;Depuis;Index de départ;Rôle;Client depuis",
		"Zählernummer;Messstelle;Gebäude;Wohnung;Mieter;Anschrift;Einbaudatum;Anfangsstand;Rolle;Einzug",
		"Gerätenr.;Zählpunkt;Liegenschaft;Nutzeinheit;Nutzer;Straße;Eingebaut am;Zählerstand bei Einbau;Hauptzähler;Mietbeginn",
		"Zaehler;Messpunkt;Objekt;Whg.-Nr.;Kunde;Adresse;Seit;Einbaustand;Funktion;Mieter seit",
	} {
		rows := read(t, headings+"\n412345;Cold;Mill;3.0;Roy;Quai 1;13.05.2024;12,5;no;2025-01-31\nTotal;;;3;;;;12,5;;\n")
		if len(rows.Labels) != 1 || len(rows.Problems) > 0 {
			t.Fatalf("%s: %v", headings, rows.Problems)
		}
		l := rows.Labels[0]
		got := fmt.Sprintf("%s %v %v %s %v %s", l.Number, l.Point, l.Listed.Location, points.Day(l.Listed.Since, time.UTC), l.Listed.First, points.Day(l.Listed.CustomerSince, time.UTC))
		if got != want {
			t.Errorf("%s: got %s", headings, got)
		}
	}
}

func TestCells(t *testing.T) {
	// Each case is a column, and what its first cell gives.
	for column, want := range map[string]string{
		"since|01/02/2025":                     "ambiguous",
		"since|01/02/2025|13/02/2025":          "2025-02-01",
		"since|01/02/2025|2/13/2025":           "2025-01-02",
		"since|01/02/2025|13/2/2025|2/13/2025": "ambiguous",
		"Date de pose|01/02/2025":              "2025-02-01",
		"Date de pose|01/02/2025|2/13/2025":    "ambiguous",
		"since|45689":                          "2025-02-01", // 1 January 2025 is a spreadsheet's day 45658
		"since|01.02.25":                       "four digits",
		"first_value|1,234":                    "1.234",
		"first_value|1.234|0.5":                "1.234",
		"first_value|1.234|0,5":                "may mean 1234",
		"first_value|1.234,5":                  "1234.5",
		"first_value|1 234,5":                  "1234.5",
		"first_value|1'234.5":                  "1234.5",
		"first_value|-1":                       "invalid reading",
		"role|Principal":                       "main",
		"role|Hauptzähler":                     "main",
		"role|Divisionnaire":                   "sub",
		"role|roof":                            "is no role",
	} {
		cells := strings.Split(column, "|")
		csv := "id;" + cells[0] + "\n"
		for i, cell := range cells[1:] {
			csv += fmt.Sprintf("1000000%d;%s\n", i, cell)
		}
		rows := read(t, csv)
		if len(rows.Problems) > 0 {
			if !strings.Contains(rows.Problems[0].Cause, want) {
				t.Errorf("%s: got %v, want %s", column, rows.Problems[0], want)
			}
			continue
		}
		listed := rows.Labels[0].Listed
		got := points.Day(listed.Since, time.UTC) + listed.Location.Role
		if listed.First != nil {
			got += listed.First.String()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", column, got, want)
		}
	}
}
