package input

import (
	"errors"
	"io"
	"net/http"

	"amrftp/internal/httpd/guard"
)

// File is a file that was sent with a form.
type File struct {
	Name    string
	Content []byte
}

// Files reads a multipart form, and returns the files that were chosen in one of its fields.
func Files(r *http.Request, name string) ([]File, error) {
	// All in memory, within the route's cap: a file of keys must not reach a temporary folder.
	const anySize = 1 << 40
	if err := r.ParseMultipartForm(anySize); errors.Is(err, http.ErrNotMultipart) {
		return nil, nil
	} else if err != nil {
		return nil, guard.BadBody(err)
	}
	var files []File
	for _, header := range r.MultipartForm.File[name] {
		file, err := header.Open()
		if err != nil {
			return nil, err
		}
		content := make([]byte, header.Size)
		_, err = io.ReadFull(file, content)
		if err := errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		files = append(files, File{header.Filename, content})
	}
	return files, nil
}
