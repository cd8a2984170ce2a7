package api

import (
	"errors"
	"io"
	"net/http"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
)

func (s *server) importKeys(w http.ResponseWriter, r *http.Request) error {
	list, dryRun, err := s.sentList(r, "key list", keyfile.Options{})
	if err != nil {
		return err
	}
	result, err := app.ImportKeys(r.Context(), s.store, list, dryRun)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, result)
}

// sentList reads a list of keys or points, by the parameters columns and dry_run.
func (s *server) sentList(r *http.Request, name string, options keyfile.Options) (list *keyfile.List, dryRun bool, err error) {
	f := parametersOf(r)
	dryRun = f.isTrue("dry_run")
	if f.Get("columns") != "" {
		for column := range strings.SplitSeq(f.Get("columns"), ",") {
			var role keyfile.Role
			if err := role.UnmarshalText([]byte(column)); err != nil {
				f.Refuse("columns", err.Error())
			}
			options.Columns = append(options.Columns, role)
		}
	}
	if err := f.Fault(); err != nil {
		return nil, false, err
	}
	content, password, err := sentKeyFile(r)
	if err != nil {
		return nil, false, err
	}
	options.Password = password
	list, err = keyimport.Read(r.Context(), s.store, name, content, options)
	switch doubt, inDoubt := errors.AsType[*keyfile.DoubtError](err); {
	case errors.Is(err, keyfile.ErrLookup):
		return nil, false, err
	case inDoubt:
		return nil, false, guard.BadRequest("%v Answer with %s", err, doubt.Suggest("?columns="))
	case errors.Is(err, keyfile.ErrPasswordNeeded):
		return nil, false, guard.BadRequest("%v: send a multipart form with the fields file and password", err)
	case errors.Is(err, keyfile.ErrColumns):
		return nil, false, guard.BadRequest("%v. Say what they hold, from the left, as in ?columns=%s", err, options.ExampleColumns())
	case errors.Is(err, keyfile.ErrTooLarge):
		return nil, false, guard.FailWith(http.StatusRequestEntityTooLarge, "%v", err)
	case err != nil:
		return nil, false, guard.BadRequest("%v", err)
	}
	return list, dryRun, nil
}

// sentKeyFile takes the body for the file, unless it is a multipart form. A password has no place in a query, which proxies log.
func sentKeyFile(r *http.Request) (content []byte, password string, err error) {
	if !strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/form-data") {
		if content, err = io.ReadAll(r.Body); err != nil {
			return nil, "", guard.BadBody(err)
		}
		return content, "", nil
	}
	files, err := input.Files(r, "file")
	if err != nil {
		return nil, "", err
	}
	if len(files) != 1 || len(r.MultipartForm.File) != 1 {
		return nil, "", guard.BadRequest("the form must hold one file, in the field file")
	}
	for name := range r.MultipartForm.Value {
		if name != "password" {
			return nil, "", guard.BadRequest("there is no field %.40q in this form: it takes file, password", name)
		}
	}
	return files[0].Content, r.PostFormValue("password"), nil
}
