package metername

import (
	"strings"
	"testing"

	"amrftp/meters"
)

func TestWhatATypedNameMeans(t *testing.T) {
	heard := map[meters.ID][]meters.Identity{
		"41230001": {Parse("SEN-41230001/water"), Parse("SEN-41230001/heat"), Parse("KAM-41230001/water")},
		"00000007": {Parse("SAP-7/water")},
	}
	for name, want := range map[string]string{
		" 7": "SAP/water", "sap-007": "SAP/water", "KAM-7": "", "": "",
		"4123 0001": "SEN/water SEN/heat KAM/water", "41230001/Water": "SEN/water KAM/water", "8SEN0041230001/heat": "SEN/heat",
		"AE4C010023416807": "SEN/water SEN/heat", "412300012D2C6807": "KAM/water",
	} {
		var got []string
		for _, m := range Meant(Parse(name), heard, func(m meters.Identity) meters.Identity { return m }) {
			got = append(got, m.Manufacturer.String()+"/"+string(m.Medium))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q means %q, want %q", name, got, want)
		}
	}
}

func TestUnheard(t *testing.T) {
	for name, want := range map[string]string{
		"7": "00000007", "kam-7": "KAM-00000007", "AE4C090023416807": "SEN-41230009", "0018B2000000ABCD": "0018B2000000ABCD", "kitchen": "", "7/heat": "",
	} {
		if got, err := Unheard(name); (err != nil) != (want == "") || err == nil && Short(got) != want {
			t.Errorf("%q: got %v, %v; want %q", name, got, err, want)
		}
	}
}
