package pages

import (
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"amrftp/internal/httpd/wording"
)

func TestValuesInWords(t *testing.T) {
	for _, c := range [][2]string{
		{formatCounted(1, "meter") + ", " + formatCounted(1001, "meter"), "1 meter, 1_001 meters"},
		{formatShare(99_999, 100_000), "99.9_%"},
		{formatShare(7, 7), "100_%"},
		{formatShare(0, 0), "–"},
		{formatRelative(-59 * time.Second), "just now"},
		{formatRelative(-47*time.Hour - 59*time.Minute), "47 h ago"},
		{formatRelative(72 * time.Hour), "in 3 days"},
		{formatRelative(time.Until(time.Unix(1, 0).AddDate(-400, 0, 0))), "292 years ago"},
		{unitSign("m3/h"), "m³/h"},
	} {
		if got := strings.ReplaceAll(c[0], wording.DigitGap, "_"); got != c[1] {
			t.Errorf("got %q, want %q", got, c[1])
		}
	}
}

func TestListingLinksKeepTheFilters(t *testing.T) {
	list := readListing(httptest.NewRequest("GET", "/things?q=a+b&state=&sort=name&page=2", nil), "-time", "name")
	list.Total = 101
	fallback := readListing(httptest.NewRequest("GET", "/things?sort=other&page=9", nil), "-time", "name")
	fallback.Total = 51
	for _, c := range [][2]string{
		{list.Column("name", "").Link, "/things?q=a+b&sort=-name"},
		{list.Column("time", "").Link, "/things?q=a+b&sort=time"},
		{list.Next(), "/things?page=3&q=a+b&sort=name"},
		{fallback.Column("time", "").Order, "descending"},
		{fallback.Previous() + fallback.Next(), "/things?page=2&sort=other"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
