package api

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
)

const (
	usualPageSize   = 1000
	largestPageSize = 10_000
)

func (op operation) serve(w http.ResponseWriter, r *http.Request) error {
	if err := op.checkQuery(r.URL.RawQuery); err != nil {
		return err
	}
	return op.handle(w, r)
}

// checkQuery refuses what would be passed over: a misspelt filter must not select everything.
func (op operation) checkQuery(rawQuery string) error {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return guard.BadRequest("the query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch {
		case slices.Contains(op.query, name+"..."):
		case !slices.Contains(op.query, name) || strings.HasSuffix(name, "..."):
			known := strings.ReplaceAll(strings.Join(op.query, ", "), "...", "")
			return guard.BadRequest("there is no parameter %.40q here: this takes %s", name, cmp.Or(known, "none"))
		case len(query[name]) > 1:
			return guard.BadRequest("the parameter %s is given more than once", name)
		}
	}
	return nil
}

// parameters are those of a request's query.
type parameters struct{ input.Form }

func parametersOf(r *http.Request) parameters { return parameters{input.Query(r)} }

// oneOf returns a field that is empty or among the choices, or refuses it.
func oneOf[T ~string](f *parameters, name string, choices ...T) T {
	value := T(f.Get(name))
	if value != "" && !slices.Contains(choices, value) {
		f.Refuse(name, "give one of "+strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", "))
	}
	return value
}

func (f *parameters) isTrue(name string) bool { return oneOf(f, name, "true", "false") == "true" }

// parseInto leaves the value alone if the field is empty.
func (f *parameters) parseInto(name string, value encoding.TextUnmarshaler) {
	if f.Get(name) == "" {
		return
	}
	if err := value.UnmarshalText([]byte(f.Get(name))); err != nil {
		f.Refuse(name, err.Error())
	}
}

// paging says which part of a list is wanted: up to limit items, that come after the one with an id or sequence number.
type paging struct {
	after int64
	limit int
}

func (f *parameters) paging() paging {
	p := paging{limit: usualPageSize}
	if f.Get("limit") != "" {
		p.limit = int(f.Number("limit", 1, largestPageSize))
	}
	var err error
	if p.after, err = strconv.ParseInt(cmp.Or(f.Get("cursor"), "0"), 10, 64); err != nil || p.after < 0 {
		f.Refuse("cursor", "give the cursor of the last reply as it is, or none to start at the beginning")
	}
	return p
}

// pageReply is a part of a list. Its cursor is text, so that its form may change.
type pageReply[T any] struct {
	Items  []T   `json:"items"`
	Cursor int64 `json:"cursor,string"`
	More   bool  `json:"more"`
}

// writeUnless answers with a value unless there is an error.
func writeUnless[T any](err error, w http.ResponseWriter, value T) error {
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, value)
}

// writePage takes the rows that were found with one more than the limit, and each row's id and document.
func writePage[Row, T any](w http.ResponseWriter, p paging, rows []Row, describe func(Row) (int64, T)) error {
	reply := pageReply[T]{Items: make([]T, min(len(rows), p.limit)), Cursor: p.after, More: len(rows) > p.limit}
	for i := range reply.Items {
		reply.Cursor, reply.Items[i] = describe(rows[i])
	}
	return guard.WriteJSON(w, http.StatusOK, reply)
}

// readJSON reads a body of one object, with no field that T lacks. An empty body is an empty object.
func readJSON[T any](r *http.Request) (value T, err error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return value, guard.BadBody(err)
	}
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(body) == 0 {
		return value, nil
	}
	if body[0] != '{' {
		return value, guard.BadRequest("the body must be a JSON object")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&value)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := wrong.Field[strings.LastIndexByte(wrong.Field, '.')+1:]
		kind, _, _ := strings.Cut(wrong.Value, " ") // without the value, which may be a secret
		return value, guard.BadRequest("the field %s has a JSON %s where %s belongs", field, kind, jsonKind(wrong.Type))
	}
	switch {
	case err != nil && strings.Contains(err.Error(), "unknown field"):
		known := strings.Join(jsonFields(reflect.TypeFor[T]()), ", ")
		return value, guard.BadRequest("%.60s: this takes %s", strings.TrimPrefix(err.Error(), "json: "), cmp.Or(known, "none"))
	case err != nil:
		return value, guard.BadRequest("the body is not valid JSON: %s", strings.TrimPrefix(err.Error(), "json: "))
	case decoder.InputOffset() < int64(len(body)):
		return value, guard.BadRequest("the body goes on after its JSON object")
	}
	return value, nil
}

func jsonKind(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[json.Number]():
		return "a number"
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice:
		return "an array"
	case t.Kind() == reflect.Map, t.Kind() == reflect.Struct:
		return "an object"
	}
	return "a whole number"
}

// jsonFields names the fields of a request, and those of an inner object as "outer.inner".
func jsonFields(t reflect.Type) (names []string) {
	for _, field := range reflect.VisibleFields(t) {
		switch name := field.Tag.Get("json"); {
		case name == "":
		case field.Type.Kind() == reflect.Pointer && field.Type.Elem().Kind() == reflect.Struct:
			for _, inner := range jsonFields(field.Type.Elem()) {
				names = append(names, name+"."+inner)
			}
		default:
			names = append(names, name)
		}
	}
	return names
}

// orEmpty makes a list [] in JSON, and not null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
