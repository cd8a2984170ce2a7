package message

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A use is a call of build in the package's source.
type use struct {
	code   Code
	names  []string
	counts int
}

func usesInSource(t *testing.T) (uses []use) {
	t.Helper()
	files, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	positions := token.NewFileSet()
	// split takes f("literal", ...) apart.
	split := func(node ast.Node) (function, literal string, rest []ast.Expr) {
		if call, ok := node.(*ast.CallExpr); ok && len(call.Args) > 0 {
			if name, ok := call.Fun.(*ast.Ident); ok {
				function, rest = name.Name, call.Args[1:]
			}
			if first, ok := call.Args[0].(*ast.BasicLit); ok {
				literal, _ = strconv.Unquote(first.Value)
			}
		}
		return function, literal, rest
	}
	for _, name := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		file, err := parser.ParseFile(positions, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			function, code, args := split(node)
			if function != "build" {
				continue
			}
			u := use{code: Code(code)}
			for _, arg := range args {
				kind, name, _ := split(arg)
				if u.names = append(u.names, name); kind == "count" {
					u.counts++
				}
			}
			if code == "" || slices.Contains(u.names, "") {
				t.Errorf("%s: write the code and the names of its arguments as literals", positions.Position(node.Pos()))
			}
			uses = append(uses, u)
		}
	}
	return uses
}

var placeholder = regexp.MustCompile(`\{\{\.([A-Z][A-Za-z0-9]*)\}\}`)

func placeholders(wording string) (names []string) {
	for _, match := range placeholder.FindAllStringSubmatch(wording, -1) {
		names = append(names, match[1])
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestEveryCodeFitsItsArguments(t *testing.T) {
	for _, u := range usesInSource(t) {
		f, ok := english(u.code)
		if !ok {
			t.Errorf("%s is in no catalogue", u.code)
			continue
		}
		slices.Sort(u.names)
		if got := placeholders(f.Other); !slices.Equal(got, u.names) {
			t.Errorf("%s is given %v, and its wording takes %v", u.code, u.names, got)
		}
		for _, name := range placeholders(f.One) {
			if !slices.Contains(u.names, name) {
				t.Errorf("%s is not given %s, which its singular takes", u.code, name)
			}
		}
		if u.counts > 1 || u.counts == 0 && f.One != "" {
			t.Errorf("%s has %d counts, and exactly one must choose its plural", u.code, u.counts)
		}
	}
}

func TestEveryEntryIsUsedAndWellFormed(t *testing.T) {
	uses := usesInSource(t)
	wellFormed := regexp.MustCompile(`^[a-z]+\.[a-z0-9_]+$`)
	seen := make(map[Code]bool)
	for _, c := range catalogues {
		for code, f := range c {
			switch {
			case seen[code]:
				t.Errorf("%s is in two catalogues", code)
			case !wellFormed.MatchString(string(code)):
				t.Errorf("%s is not of the form subject.what", code)
			case f.Other == "" || strings.ContainsAny(placeholder.ReplaceAllString(f.One+f.Other, ""), "{}"):
				t.Errorf("%s has no wording, or a broken placeholder", code)
			case !slices.ContainsFunc(uses, func(u use) bool { return u.code == code }):
				t.Errorf("no function builds %s", code)
			}
			seen[code] = true
		}
	}
}
