// Package pages serves the operator's pages.
//
// # Adding a page
//
// A page takes new files only, and a line in its subject's SUBJECT_routes.go:
//
//	guard.ForViewers.Route("GET /things", guard.NoBody, s.listThings),
//	guard.ForOperators.Route("POST /things", guard.SmallBody, s.addThing),
//
// Login, cross-site protection (forms need no token), headers and the size cap are applied by the guard.
// A handler fills a struct that embeds view and calls s.render(w, r, "things", &page). That executes
// templates/pages/things.html, which defines "title" and "content" and may use all of templates/partials.
// A POST handler reads its form, calls the store and ends in s.done. If the form is refused it renders the page
// again, with s.renderRefused. Any other error is returned, and the guard turns it into a status and an error page.
//
// Every assets/*.css and assets/*.js is served with every page, so a script first looks for its elements.
// The content security policy allows no inline script and no style attribute.
//
// testdata/components.html shows each component in use. The template functions are in format.go and form.go,
// sorting and paging in listing.go, charts in internal/chart, and the means to test a page in internal/testkit/webtest.
package pages
