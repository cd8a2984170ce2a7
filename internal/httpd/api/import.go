package api

import (
	"io"
	"net/http"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/message"
)

type importReply struct {
	// Error is set if no file could be taken.
	Error    string          `json:"error,omitempty"`
	Files    []importedFile  `json:"files"`
	Problems []importProblem `json:"problems"`
	BadLines int             `json:"bad_lines"`
	Warnings []string        `json:"warnings"`
}

type importedFile struct {
	Name          string   `json:"name"`
	Uploads       []int64  `json:"uploads"`
	Repeated      bool     `json:"repeated"`
	TimeCorrected bool     `json:"time_corrected"`
	Remarks       []string `json:"remarks"`
}

type importProblem struct {
	File string          `json:"file"`
	What message.Message `json:"detail"`
}

func (s *server) importFiles(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	files, err := sentFiles(r, f.Get("name"))
	if err != nil {
		return err
	}
	request, err := input.Import(files, f.Get("time"))
	if err != nil {
		return err
	}
	result, err := app.Import(r.Context(), s.store, request)
	if err != nil {
		return err
	}
	reply := importReply{Files: []importedFile{}, Problems: []importProblem{}, BadLines: result.BadLines, Warnings: orEmpty(result.Warnings)}
	for _, file := range result.Files {
		reply.Files = append(reply.Files, importedFile{file.Name, file.Uploads, file.Repeated, file.Redated, orEmpty(file.Remarks)})
	}
	for _, problem := range result.Problems {
		reply.Problems = append(reply.Problems, importProblem(problem))
	}
	if len(result.Files) == 0 {
		last := result.Problems[len(result.Problems)-1] // a file's own problem comes after those of its lines
		reply.Error = last.File + ": " + last.What.String()
		return guard.WriteJSON(w, http.StatusUnprocessableEntity, reply)
	}
	return guard.WriteJSON(w, http.StatusOK, reply)
}

// sentFiles takes the body for one file of the given name, unless it is a multipart form.
func sentFiles(r *http.Request, name string) ([]input.File, error) {
	isForm := strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/form-data")
	if isForm == (name != "") {
		return nil, guard.BadRequest("send either a multipart form with the field files, or one file as the body with its name in ?name=")
	}
	if !isForm {
		content, err := io.ReadAll(r.Body)
		if err != nil {
			return nil, guard.BadBody(err)
		}
		return []input.File{{Name: name, Content: content}}, nil
	}
	files, err := input.Files(r, "files")
	if err != nil {
		return nil, err
	}
	if len(files) == 0 || len(r.MultipartForm.File) > 1 || len(r.MultipartForm.Value) > 0 {
		return nil, guard.BadRequest("the form must hold files, each with its name, in the field files, and nothing else: a time goes in ?time=")
	}
	return files, nil
}
