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
	"amrftp/internal/httpd/wording"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// mostListedKeys bounds each of a result's lists.
const mostListedKeys = 500

type keysPage struct {
	view
	Form            form
	NoKey, WrongKey int
}

func (s *server) showKeys(w http.ResponseWriter, r *http.Request) error {
	return s.renderKeys(w, r, form{})
}

func (s *server) renderKeys(w http.ResponseWriter, r *http.Request, f form) (err error) {
	page := keysPage{Form: f}
	if page.NoKey, page.WrongKey, err = meterdb.LackingKeys(r.Context(), s.store); err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "keys", &page)
}

func (s *server) holdKeyFile(w http.ResponseWriter, r *http.Request) error {
	files, err := input.Files(r, "file")
	if err != nil {
		return err
	}
	var f form
	if len(files) == 0 {
		f.Refuse("file", "choose one file, or several")
		return s.renderKeys(w, r, f)
	}
	file, err := asOneFile(files)
	if err != nil {
		f.Refuse("file", err.Error())
		return s.renderKeys(w, r, f)
	}
	token, err := app.HoldKeyFile(r.Context(), s.store, file)
	if err := f.RefuseFields(err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderKeys(w, r, f)
	}
	return s.done(w, r, "/keys/"+token, "")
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

type keyFilePage struct {
	view
	Form        form
	Token, Name string
	// Locked asks for a password. Otherwise List is set, and Result too unless the columns are in doubt.
	Locked bool
	List   *keyfile.List
	Result *keyResult
}

// readKeyFile parses the held file by the columns in the address. What is wrong with it ends up in the page's form.
func (s *server) readKeyFile(r *http.Request) (page keyFilePage, err error) {
	file, err := app.HeldFile(r.Context(), s.store, r.PathValue("token"))
	if err != nil {
		return page, err
	}
	page.Token, page.Name = r.PathValue("token"), file.Name
	options := keyfile.Options{Password: file.Password}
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

func (p *keyFilePage) importable() bool { return !p.Locked && !p.Form.Refused() }

// Column is the choice of a column's role.
func (p *keyFilePage) Column(index int) field {
	column := p.List.Preview.Columns[index]
	f := field{ID: "column-" + strconv.Itoa(index), Name: "column", Label: column.Heading, Value: string(column.Role)}
	if f.Label == "" {
		f.Label = "Column " + strconv.Itoa(index+1)
	}
	labels := map[keyfile.Role]string{
		keyfile.RoleIgnore: "Not used", keyfile.RoleID: "Meter number", keyfile.RoleIndex: "Key number",
		keyfile.RoleName: "Meter name", keyfile.RolePoint: "Metering point",
	}
	for _, role := range keyfile.Roles() {
		label, special := labels[role]
		if !special {
			label = asWords(string(role))
		}
		f.Options = append(f.Options, option{Value: string(role), Label: label})
	}
	return f
}

// shownColumns returns the roles as the preview has them.
func (p *keyFilePage) shownColumns() (roles []string) {
	if p.List != nil && p.List.Preview != nil {
		for _, column := range p.List.Preview.Columns {
			roles = append(roles, string(column.Role))
		}
	}
	return roles
}

func (s *server) previewKeyFile(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readKeyFile(r)
	if err != nil {
		return err
	}
	if page.importable() {
		result, err := app.ImportKeys(r.Context(), s.store, page.List, true)
		if err != nil {
			return err
		}
		page.Result = &keyResult{result}
	}
	return s.render(w, r, "key_file", &page)
}

// importKeyFile imports only what has been previewed: changed columns lead to a new preview.
func (s *server) importKeyFile(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readKeyFile(r)
	if err != nil {
		return err
	}
	if chosen := r.PostForm["column"]; !page.importable() || !postedForm(r).checked("import") || !slices.Equal(chosen, page.shownColumns()) {
		return s.done(w, r, withQuery(&url.URL{Path: r.URL.Path}, "columns", strings.Join(chosen, " ")), "")
	}
	result, err := app.ImportKeys(r.Context(), s.store, page.List, false)
	if err != nil {
		return err
	}
	if err := app.DropHeldFile(r.Context(), s.store, page.Token); err != nil {
		return err
	}
	page.Result = &keyResult{result}
	return s.render(w, r, "key_result", &page)
}

func (s *server) unlockKeyFile(w http.ResponseWriter, r *http.Request) error {
	token := r.PathValue("token")
	file, err := app.HeldFile(r.Context(), s.store, token)
	if err != nil {
		return err
	}
	page := keyFilePage{Token: token, Name: file.Name, Locked: true}
	unlocked, err := app.UnlockKeyFile(r.Context(), s.store, token, file, r.PostForm.Get("password"))
	if err := page.Form.RefuseFields(err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "key_file", &page)
	}
	return s.done(w, r, "/keys/"+unlocked, "")
}

func (s *server) discardKeyFile(w http.ResponseWriter, r *http.Request) error {
	if err := app.DropHeldFile(r.Context(), s.store, r.PathValue("token")); err != nil {
		return err
	}
	return s.done(w, r, "/keys", "The file was discarded, and nothing was imported.")
}

type keyResult struct{ keyimport.Result }

// keyList is one part of a result, as far as it is listed.
type keyList struct {
	Title, Advice string
	Urgent        bool
	Total         int
	Lines         []keyLine
}

type keyLine struct {
	Place, Words string
	// Meter is set if the meter has been heard.
	Meter meters.ID
}

// Lists returns the parts that are not empty, those that need attention first.
func (r *keyResult) Lists() []keyList {
	problems := keyList{Title: "Rows with a problem", Advice: "The other rows are not affected. Correct the file, and import it again.", Urgent: true}
	for _, problem := range r.Problems {
		if problems.Total++; problems.Total <= mostListedKeys {
			problems.Lines = append(problems.Lines, keyLine{Place: keyfile.Place(problem.Source, problem.Row), Words: wording.Sentence(problem.Cause)})
		}
	}
	lists := []keyList{problems,
		r.list(keyimport.DoesNotFit, "Keys that do not fit", "Check them with the supplier. They are kept, and displace no key that fits."),
		r.list(keyimport.Untried, "Keys that cannot be tried yet", "No encrypted frame of these meters is stored. The keys are used as soon as one comes."),
		r.list(keyimport.Fits, "Keys that fit", ""),
	}
	return slices.DeleteFunc(lists, func(l keyList) bool { return l.Total == 0 })
}

func (r *keyResult) list(verdict keyimport.Verdict, title, advice string) keyList {
	list := keyList{Title: title, Advice: advice, Urgent: verdict == keyimport.DoesNotFit}
	for _, key := range r.Keys {
		if key.Verdict != verdict {
			continue
		}
		if list.Total++; list.Total > mostListedKeys {
			continue
		}
		line := keyLine{Place: keyfile.Place(key.Source, key.Row), Meter: key.Meter}
		if verdict == keyimport.Untried {
			line.Meter, line.Words = "", string(key.Meter)
		}
		if key.Index > 0 {
			line.Words += ", key " + strconv.Itoa(key.Index)
		}
		if !key.New {
			line.Words += ", stored before"
		}
		list.Lines = append(list.Lines, line)
	}
	return list
}
