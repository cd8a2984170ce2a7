package gatewaycfg

import (
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite the golden files and docs/gateway-parameters.md")

// must is for calls that only fail if the test itself is wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sample(name string) []byte { return must(os.ReadFile("testdata/" + name)) }

// guide returns the guide's example, after replacing pairs of old and new text.
func guide(t testing.TB, pairs ...string) *Config {
	t.Helper()
	text := string(sample("guide.xml"))
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("the example has no %q", pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return must(Parse([]byte(text)))
}

type values map[Field]string

func with(t testing.TB, base *Config, changes values) *Config {
	t.Helper()
	c := base.Clone()
	for name, value := range changes {
		if err := c.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func withCalendar(base *Config, calendar Calendar) *Config {
	c := base.Clone()
	c.SetCalendar(calendar)
	return c
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error, want one with %q", parts)
		return
	}
	contains(t, err.Error(), parts...)
	noSecret(t, err.Error())
}

// noSecret relies on the samples' secrets all being recognisable.
func noSecret(t testing.TB, text string) {
	t.Helper()
	for _, secret := range []string{"s3cret", "7391", factoryKey} {
		if strings.Contains(text, secret) {
			t.Errorf("%q shows in:\n%s", secret, text)
		}
	}
}

func problemFields(err error) []Field {
	problems, _ := errors.AsType[Problems](err)
	var fields []Field
	for _, p := range problems {
		fields = append(fields, p.Field)
	}
	return fields
}

func golden(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(string(must(os.ReadFile(path))), got); diff != "" {
		t.Errorf("%s is out of date; if this is meant, run go test ./gatewaycfg -update (-file +now):\n%s", path, diff)
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(2016, 8011)) }

// heard returns n meters of one maker, all being read.
func heard(maker string, n, frameLength int) []HeardMeter {
	code := must(ParseManufacturers(maker))[0]
	list := make([]HeardMeter, n)
	for i := range list {
		list[i] = HeardMeter{LinkAddress{byte(code), byte(code >> 8), byte(i + 1), byte((i + 1) >> 8), 0, 0, 1, 7}, frameLength, true}
	}
	return list
}
