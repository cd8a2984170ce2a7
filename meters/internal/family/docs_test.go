package family

import (
	"os"
	"strings"
	"testing"

	"amrftp/meters/internal/model"
)

func TestDocsListEveryFamilyAndAlarm(t *testing.T) {
	page, err := os.ReadFile("../../../docs/meter-families.md")
	if err != nil {
		t.Fatal(err)
	}
	listed := map[string]bool{}
	for line := range strings.Lines(string(page)) {
		if cells := strings.Split(line, "|"); len(cells) > 2 {
			for name := range strings.SplitSeq(cells[1], ",") {
				listed[strings.Trim(name, " `")] = true
			}
		}
	}
	for _, family := range append(families, &arrowWAN, &axiomaW1, &elvaco, &anyUplink, &supercal) {
		if !listed[family.Name] {
			t.Errorf("family %q is not listed", family.Name)
		}
	}
	for alarm := range model.AlarmWords {
		if !listed[string(alarm)] {
			t.Errorf("alarm %q is not listed", alarm)
		}
	}
}
