// Package web serves the operator's pages and the JSON API.
//
// # Adding a page
//
// A page takes new files only, and a line in a list of routes:
//
//	{"GET /things", forViewers, noBody, s.listThings},
//	{"POST /things", forOperators, smallBody, s.addThing},
//
// Login, cross-site protection (forms need no token), headers and the size cap are applied around the list.
// A handler fills a struct that embeds view and calls s.render(w, r, "things", &page). That executes
// templates/pages/things.html, which defines "title" and "content" and may use all of templates/partials.
// A POST handler reads its form, calls the store and ends in s.done. If the form is refused it renders the page
// again, with s.renderRefused. Any other error is returned, and becomes a page or a JSON reply (see errors.go).
//
// Every assets/*.css and assets/*.js is served with every page, so a script first looks for its elements.
// The content security policy allows no inline script and no style attribute.
//
// testdata/components.html shows each component in use. The template functions are in format.go and form.go,
// sorting and paging in listing.go, charts in internal/chart, and the means to test a page in harness_test.go.
package web
