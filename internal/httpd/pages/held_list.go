package pages

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/store/keydb"
)

// mostListedRows bounds each of a result's lists.
const mostListedRows = 500

// holdList keeps a posted list of keys or points between its preview and its import. What is wrong with it ends up in the form.
func (s *server) holdList(r *http.Request, f *form) (token string, err error) {
	files, err := input.Files(r, "file")
	if err != nil {
		return "", err
	}
	if len(files) == 0 {
		f.Refuse("file", "choose one file, or several")
		return "", nil
	}
	file, err := asOneFile(files)
	if err != nil {
		f.Refuse("file", err.Error())
		return "", nil
	}
	token, err = app.HoldKeyFile(r.Context(), s.store, file)
	return token, f.RefuseFields(err)
}

// asOneFile packs several files, such as those of a folder of meter files, into an archive.
func asOneFile(files []input.File) (file keydb.HeldFile, err error) {
	if len(files) == 1 {
		return keydb.HeldFile{Name: files[0].Name, Content: files[0].Content}, nil
	}
	var bundle keyfile.Bundle
	for _, part := range files {
		if err := bundle.Add(part.Name, bytes.NewReader(part.Content)); err != nil {
			return file, err
		}
	}
	file.Name = formatCounted(len(files), "file")
	file.Content, err = bundle.Bytes()
	return file, err
}

// heldList is the part of a page that shows a held list.
type heldList struct {
	view
	Form        form
	Token, Name string
	// Locked asks for a password. Otherwise List is set.
	Locked bool
	List   *keyfile.List
	roles  []keyfile.Role
}

// readHeldList parses the held file by the columns in the address. What is wrong with it ends up in the page's form.
func (s *server) readHeldList(r *http.Request, options keyfile.Options) (page heldList, err error) {
	file, err := app.HeldFile(r.Context(), s.store, r.PathValue("token"))
	if err != nil {
		return page, err
	}
	page.Token, page.Name = r.PathValue("token"), file.Name
	options.Password, page.roles = file.Password, options.Roles()
	if columns := r.URL.Query().Get("columns"); columns != "" {
		for name := range strings.SplitSeq(columns, " ") {
			var role keyfile.Role
			if err := role.UnmarshalText([]byte(name)); err != nil {
				return page, guard.FailWith(http.StatusBadRequest, "%v", err)
			}
			options.Columns = append(options.Columns, role)
		}
	}
	page.List, err = keyimport.Read(r.Context(), s.store, file.Name, file.Content, options)
	if errors.Is(err, keyfile.ErrLookup) {
		return page, err
	}
	if errors.As(err, new(*keyfile.DoubtError)) {
		err = fmt.Errorf(`%w Set the others to "Not used", and apply the columns`, err)
	}
	if page.Locked = errors.Is(err, keyfile.ErrPasswordNeeded); err != nil && !page.Locked {
		page.Form.Refuse("", strings.TrimPrefix(err.Error(), file.Name+": "))
	}
	return page, nil
}

func (p *heldList) importable() bool { return !p.Locked && !p.Form.Refused() }

// Column is the choice of a column's role.
func (p *heldList) Column(index int) field {
	column := p.List.Preview.Columns[index]
	f := field{ID: "column-" + strconv.Itoa(index), Name: "column", Label: column.Heading, Value: string(column.Role)}
	if f.Label == "" {
		f.Label = "Column " + strconv.Itoa(index+1)
	}
	labels := map[keyfile.Role]string{
		keyfile.RoleIgnore: "Not used", keyfile.RoleID: "Meter number", keyfile.RoleIndex: "Key number",
		keyfile.RoleName: "Meter name", keyfile.RolePoint: "Metering point", keyfile.RoleSince: "Put in on", keyfile.RoleMain: "Main meter or not",
	}
	for _, role := range p.roles {
		label, special := labels[role]
		if !special {
			label = asWords(string(role))
		}
		f.Options = append(f.Options, option{Value: string(role), Label: label})
	}
	return f
}

// shownColumns returns the roles as the preview has them.
func (p *heldList) shownColumns() (roles []string) {
	if p.List != nil && p.List.Preview != nil {
		for _, column := range p.List.Preview.Columns {
			roles = append(roles, string(column.Role))
		}
	}
	return roles
}

// nextPreview returns "" if a posted form asks to import what has been previewed. Changed columns lead to a new preview.
func (p *heldList) nextPreview(r *http.Request) (address string) {
	chosen := r.PostForm["column"]
	if p.importable() && postedForm(r).checked("import") && slices.Equal(chosen, p.shownColumns()) {
		return ""
	}
	return withQuery(&url.URL{Path: r.URL.Path}, "columns", strings.Join(chosen, " "))
}

func (s *server) discardList(back string) guard.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := app.DropHeldFile(r.Context(), s.store, r.PathValue("token")); err != nil {
			return err
		}
		return s.done(w, r, back, "The file was discarded, and nothing was imported.")
	}
}
