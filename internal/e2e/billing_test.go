package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Two Sensus water meters: 11111111 at 10, 12.5 and 13.9 m³, and 22222222 at 2 m³.
const swapLog = `T1;1;1;2025-01-01 03:00:00.000000;97;110;11111111;0x1444AE4C1111111168077A01000000041310270000
T1;1;1;2025-02-01 03:00:00.000000;97;110;11111111;0x1444AE4C1111111168077A010000000413D4300000
T1;1;1;2025-02-14 03:00:00.000000;97;110;11111111;0x1444AE4C1111111168077A0100000004134C360000
T1;1;1;2025-03-01 03:00:00.000000;97;110;22222222;0x1444AE4C2222222268077A010000000413D0070000
T1;1;1;2025-03-01 03:00:00.000000;97;110;33333333;0x1444AE4C3333333368077A010000000413D0070000
`

func TestFromASuppliersListToABill(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	list := site.file("list.csv", []byte("A;B;C\n11111111;Küche;Wohnung 3\n"))
	if out := site.run("key", "import", list, "--columns", "id,name,point", "--dry-run"); !strings.Contains(out, "1 metering point added") {
		t.Errorf("the dry run printed %q", out)
	}
	site.refuses("not found", "point", "show", "Wohnung 3")
	site.run("key", "import", list, "--columns", "id,name,point")
	site.run("point", "swap", "Wohnung 3", "22222222", "--date", "2025-02-15", "--old-reading", "14", "--new-reading", "0,25")
	site.run("import", site.file("meters.log", []byte(swapLog)))
	site.refuses("No meter was changed", "meter", "ignore", "11111111", "44444444")
	site.pipe("33333333\n", "meter", "ignore", "--list", "-")
	site.run("meter", "rename", "22222222", "Bad")

	export := []string{"export", "consumption", "--from", "2025-01-01", "--to", "2025-03-01", "--every", "month"}
	var got []string
	for _, row := range site.table(export...) {
		got = append(got, strings.Join(row[:12], ",")+" "+row[16])
	}
	if diff := cmp.Diff([]string{
		"Wohnung 3,SEN-11111111,water,m3,2025-01-01,10,reading,2025-02-01,12.5,reading,2.5,ok Küche",
		"Wohnung 3,SEN-11111111 SEN-22222222,water,m3,2025-02-01,12.5,reading,2025-03-01,2,reading,3.25,swap Bad",
	}, got); diff != "" {
		t.Errorf("consumption (-want +got):\n%s", diff)
	}

	path := filepath.Join(t.TempDir(), "bill.csv")
	site.run(append(export, "--output", path)...)
	site.refuses("no meter", append(export, "--output", path, "--meter", "5")...)
	saved, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(filepath.Dir(path)); string(saved) != site.run(export...) || len(files) != 1 {
		t.Errorf("a failed export left %d files, and this in place of the earlier one:\n%s", len(files), saved)
	}
}

func TestKEMFileAsksForItsPassword(t *testing.T) {
	t.Parallel()
	const file = "../keyfile/testdata/order.kem"
	site := newSite(t)
	site.refuses("--password", "key", "import", file)
	site.refuses("does not open", "key", "import", file, "--password", "wrong")
	if o := site.try("Secret12\n", "key", "import", file, "--password-stdin"); !strings.Contains(o.stdout, "2 new") {
		t.Errorf("with the password: %+v", o)
	}
}
