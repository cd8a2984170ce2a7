package input

import (
	"bytes"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/refusal"
)

// MostImportedFiles keeps the address of an import's results within what proxies take.
const MostImportedFiles = 500

// Import makes an import of the files that one request has brought.
func Import(files []File, time string) (app.ImportRequest, error) {
	request := app.ImportRequest{Time: time}
	if len(files) == 0 || len(files) > MostImportedFiles {
		return request, refusal.Field("files", "choose 1 to %d files", MostImportedFiles)
	}
	for _, file := range files {
		open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file.Content)), nil }
		request.Files = append(request.Files, app.ImportFile{Path: file.Name, Open: open})
	}
	return request, nil
}
