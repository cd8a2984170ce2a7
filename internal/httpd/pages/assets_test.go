package pages_test

import (
	"regexp"
	"strings"
	"testing"

	"amrftp/internal/testkit/webtest"
)

func TestAssetsAreKeptByTheirHash(t *testing.T) {
	client := webtest.New(t).Anonymous()
	links := regexp.MustCompile(`/assets/[0-9a-f]{12}-[a-z.]+`).FindAllString(client.Get("/login").Body, -1)
	if len(links) < 3 {
		t.Fatalf("the page links to %v", links)
	}
	for _, link := range links {
		if caching := client.Get(link).Expect(200).Header.Get("Cache-Control"); !strings.Contains(caching, "immutable") {
			t.Errorf("%s has Cache-Control: %s", link, caching)
		}
	}
	client.Get("/assets/000000000000-app.css").Expect(404)
}
