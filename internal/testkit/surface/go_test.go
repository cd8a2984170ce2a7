package surface_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"amrftp/internal/testkit/surface"
)

func TestReleasedGoNames(t *testing.T) {
	l := lister{names: make(map[string]string)}
	packages, promised := publicPackages(t), surface.Promised(t, "go.txt")
	for _, pkg := range packages {
		for _, name := range pkg.Scope().Names() {
			// Of several names for one type, the one that was released with its members stays its name.
			if named, ok := types.Unalias(pkg.Scope().Lookup(name).Type()).(*types.Named); ok && token.IsExported(name) && isType(pkg, name) {
				public := pkg.Name() + "." + name
				if l.names[named.String()] == "" || promised["type "+public] {
					l.names[named.String()] = public
				}
			}
		}
	}
	for _, pkg := range packages {
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				l.object(pkg.Name()+"."+name, object)
			}
		}
	}
	for _, feature := range l.features {
		if ofTheDoor.MatchString(feature) && !promised[feature] {
			t.Errorf("package data gains no new name, but has: %s", feature)
		}
	}
	surface.Keep(t, "go.txt", l.features)
}

// ofTheDoor leaves out fields: the types behind the aliases may grow.
var ofTheDoor = regexp.MustCompile(`^((const|var|func) data\.|type data\.\w+( =|$)|method \(\*data\.)`)

func isType(pkg *types.Package, name string) bool {
	_, ok := pkg.Scope().Lookup(name).(*types.TypeName)
	return ok
}

// publicPackages returns those that another module can import, as the compiler sees them.
func publicPackages(t *testing.T) (packages []*types.Package) {
	list, err := exec.CommandContext(t.Context(), "go", "list", "-f", "{{if ne .Name `main`}}{{.ImportPath}}{{end}}", "amrftp/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(file)))
	})
	for path := range strings.FieldsSeq(string(list)) {
		if !strings.Contains(path, "/internal/") {
			pkg, err := loader.Import(path)
			if err != nil {
				t.Fatal(err)
			}
			packages = append(packages, pkg)
		}
	}
	return packages
}

// lister words what a package offers so that moving a type behind an alias changes nothing.
type lister struct {
	// names gives each type's public name, by its full name where it is declared.
	names    map[string]string
	features []string
}

var fullName = regexp.MustCompile(`amrftp/[\w/]+\.\w+`)

func (l *lister) add(format string, args ...any) {
	l.features = append(l.features, fullName.ReplaceAllStringFunc(fmt.Sprintf(format, args...), func(full string) string {
		if public := l.names[full]; public != "" {
			return public
		}
		return full[strings.LastIndex(full, ".")+1:]
	}))
}

func (l *lister) object(name string, object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add("const %s %s", name, spell(object.Type()))
		if name != "meters.Revision" { // it is there to change
			l.add("const %s = %s", name, object.Val().ExactString())
		}
	case *types.Var:
		l.add("var %s %s", name, spell(object.Type()))
	case *types.Func:
		l.add("func %s%s", name, signature(object.Signature()))
	case *types.TypeName:
		if t := types.Unalias(object.Type()); l.names[t.String()] == name {
			l.members(name, t)
		} else {
			l.add("type %s = %s", name, spell(t))
		}
	}
}

func (l *lister) members(name string, t types.Type) {
	l.add("type %s", name)
	if types.Comparable(t) {
		l.add("type %s comparable", name)
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		l.fields(name, underlying)
	case *types.Interface: // one more method would break those who implement it
		l.add("type %s interface of %d methods", name, underlying.NumMethods())
	default:
		l.add("type %s %s", name, spell(underlying))
	}
	// A value's methods are listed for the pointer too, so that one may move from there to the value.
	for receiver, of := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(of).Methods() {
			if f := method.Obj().(*types.Func); f.Exported() {
				l.add("method (%s) %s%s", receiver, f.Name(), signature(f.Signature()))
			}
		}
	}
}

func (l *lister) fields(name string, s *types.Struct) {
	for i := range s.NumFields() {
		field := s.Field(i)
		if field.Exported() {
			l.add("field %s.%s %s", name, field.Name(), spell(field.Type()))
			if key, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ","); key != "" {
				l.add("field %s.%s json %s", name, field.Name(), key)
			}
		} else if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			l.fields(name, inner)
		}
	}
}

// spell writes a type without aliases or the names of parameters.
func spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return "*" + spell(t.Elem())
	case *types.Slice:
		return "[]" + spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), spell(t.Elem()))
	case *types.Map:
		return "map[" + spell(t.Key()) + "]" + spell(t.Elem())
	case *types.Signature:
		return "func" + signature(t)
	case *types.Named:
		name, _, _ := strings.Cut(t.String(), "[")
		for argument := range t.TypeArgs().Types() {
			name += "[" + spell(argument) + "]"
		}
		return name
	default:
		return t.String()
	}
}

func signature(s *types.Signature) string {
	list := func(tuple *types.Tuple, variadic bool) string {
		var all []string
		for v := range tuple.Variables() {
			all = append(all, spell(v.Type()))
		}
		if variadic {
			all[len(all)-1] = "..." + strings.TrimPrefix(all[len(all)-1], "[]")
		}
		return "(" + strings.Join(all, ", ") + ")"
	}
	return strings.TrimSuffix(list(s.Params(), s.Variadic())+" "+list(s.Results(), false), " ()")
}
