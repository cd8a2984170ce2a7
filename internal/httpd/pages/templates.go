package pages

import (
	"html/template"
	"io/fs"
	"sync"
	"time"
)

// templates makes each page's template when it is first shown. That has its own copy of the layout and the partials,
// half a megabyte that the garbage collector would else go through for every page, again and again during a wave.
// Their functions show times in one zone, so they are made again when the site's zone changes.
type templates struct {
	files  fs.FS
	assets assets
	shared *template.Template

	mu    sync.Mutex
	pages map[pageInZone]*template.Template
}

type pageInZone struct{ page, zone string }

// embeddedTemplates serve all servers of the process.
var embeddedTemplates = sync.OnceValues(func() (*templates, error) {
	assets, err := loadAssets()
	if err != nil {
		return nil, err
	}
	return parseTemplates(embedded, assets)
})

// parseTemplates fails if any page cannot be parsed.
func parseTemplates(files fs.FS, assets assets) (_ *templates, err error) {
	t := &templates{files: files, assets: assets, pages: map[pageInZone]*template.Template{}}
	empty := func() *template.Template {
		return template.New("").Funcs(formatFuncs(time.UTC)).Funcs(fieldFuncs()).Funcs(template.FuncMap{"asset": assets.url, "icon": icon})
	}
	if t.shared, err = empty().ParseFS(files, "templates/layout.html", "templates/partials/*.html"); err != nil {
		return nil, err
	}
	_, err = empty().ParseFS(files, "templates/pages/*.html")
	return t, err
}

func (t *templates) page(name string, zone *time.Location) (*template.Template, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key := pageInZone{name, zone.String()}
	if page := t.pages[key]; page != nil {
		return page, nil
	}
	page, err := t.shared.Clone()
	if err == nil {
		_, err = page.Funcs(formatFuncs(zone)).ParseFS(t.files, "templates/pages/"+name+".html")
	}
	if err != nil {
		return nil, err
	}
	t.pages[key] = page
	return page, nil
}
