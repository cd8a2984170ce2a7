package pages

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"time"

	"amrftp/internal/httpd/guard"
)

//go:embed assets templates
var embedded embed.FS

// asset is served under a name that holds a hash of its content, so a browser may keep it for ever.
type asset struct {
	file, contentType string
	content           []byte
}

// assets are found by their plain names: app.css, app.js and logo.svg.
type assets map[string]asset

func loadAssets() (assets, error) {
	all := assets{}
	for _, bundle := range []struct{ name, contentType, frame string }{
		{"app.css", "text/css; charset=utf-8", "%s\n"},
		{"app.js", "text/javascript; charset=utf-8", "(() => {\n'use strict';\n%s})();\n"}, // a scope for each file
		{"logo.svg", "image/svg+xml", "%s"},
	} {
		var content []byte
		// The design system comes first, so that a page's own rules win.
		for _, folder := range []string{"assets/system/*", "assets/*"} {
			names, _ := fs.Glob(embedded, folder+path.Ext(bundle.name)) // the pattern is sound
			for _, name := range names {
				part, err := embedded.ReadFile(name)
				if err != nil {
					return nil, err
				}
				content = fmt.Appendf(content, bundle.frame, part)
			}
		}
		digest := sha256.Sum256(content)
		all[bundle.name] = asset{fmt.Sprintf("%x-%s", digest[:6], bundle.name), bundle.contentType, content}
	}
	return all, nil
}

func (a assets) url(name string) string { return "/assets/" + a[name].file }

func (a assets) serve(w http.ResponseWriter, r *http.Request) error {
	for _, asset := range a {
		if asset.file == r.PathValue("name") {
			w.Header().Set("Content-Type", asset.contentType)
			w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(asset.content))
			return nil
		}
	}
	return guard.ErrNoPage
}
