package pages

import (
	"net/http"
	"slices"
	"strconv"

	"amrftp/internal/app"
	"amrftp/internal/httpd/input"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

type keysPage struct {
	view
	Form            form
	NoKey, WrongKey int
}

func (s *server) showKeys(w http.ResponseWriter, r *http.Request) error {
	return s.renderKeys(w, r, form{})
}

func (s *server) renderKeys(w http.ResponseWriter, r *http.Request, f form) error {
	building, err := input.ChosenBuilding(r, s.store)
	if err != nil {
		return err
	}
	f.Set("building", building.Name)
	page := keysPage{Form: f}
	if page.NoKey, page.WrongKey, err = meterdb.LackingKeysIn(r.Context(), s.store, building.ID); err != nil {
		return err
	}
	return s.renderStatus(w, r, f.status(), "keys", &page)
}

func (s *server) holdKeyFile(w http.ResponseWriter, r *http.Request) error {
	var f form
	token, err := s.holdList(r, &f)
	if err != nil {
		return err
	}
	if f.Refused() {
		return s.renderKeys(w, r, f)
	}
	return s.done(w, r, "/keys/"+token, "")
}

// keyFilePage has a Result unless the file is locked or its columns are in doubt.
type keyFilePage struct {
	heldList
	Result *keyResult
}

func (s *server) readKeyFile(r *http.Request) (page keyFilePage, err error) {
	page.heldList, err = s.readHeldList(r, keyfile.Options{})
	return page, err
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

func (s *server) importKeyFile(w http.ResponseWriter, r *http.Request) error {
	page, err := s.readKeyFile(r)
	if err != nil {
		return err
	}
	if again := page.nextPreview(r); again != "" {
		return s.done(w, r, again, "")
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
	page := keyFilePage{heldList: heldList{Token: token, Name: file.Name, Locked: true}}
	unlocked, err := app.UnlockKeyFile(r.Context(), s.store, token, file, r.PostForm.Get("password"))
	if err := page.Form.RefuseFields(err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "key_file", &page)
	}
	return s.done(w, r, "/keys/"+unlocked, "")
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
		if problems.Total++; problems.Total <= mostListedRows {
			problems.Lines = append(problems.Lines, keyLine{Place: problem.Place(), Words: wording.Sentence(problem.Cause)})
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
		if list.Total++; list.Total > mostListedRows {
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
