package webtest

import (
	"bytes"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/input"
	"amrftp/internal/store/userdb"
)

// Client sends requests through the mux. It keeps cookies, and follows no redirect by itself.
type Client struct {
	Site    *Site
	Header  http.Header
	Cookies map[string]string
}

// Anonymous returns a client that is not logged in.
func (s *Site) Anonymous() *Client { return &Client{s, http.Header{}, map[string]string{}} }

// As returns a client that is logged in with a role.
func (s *Site) As(role userdb.Role) *Client {
	s.T.Helper()
	c := s.Anonymous()
	c.Cookies[guard.SessionCookie.Name] = s.Session(role)
	return c
}

// WithToken makes a token that is named after its scope, in place of any earlier one.
func (s *Site) WithToken(scope userdb.Scope) *Client {
	s.T.Helper()
	_ = app.RemoveToken(s.T.Context(), s.Store, string(scope))
	secret, err := app.AddToken(s.T.Context(), s.Store, string(scope), scope)
	s.Check(err)
	c := s.Anonymous()
	c.Header.Set("Authorization", "Bearer "+secret)
	return c
}

// Get asks for a path.
func (c *Client) Get(path string) Reply {
	c.Site.T.Helper()
	return c.Send(http.MethodGet, path, "", nil)
}

// Post sends a form, given as names and values in turn.
func (c *Client) Post(path string, pairs ...string) Reply {
	c.Site.T.Helper()
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], pairs[i+1])
	}
	return c.Send(http.MethodPost, path, "application/x-www-form-urlencoded", strings.NewReader(values.Encode()))
}

// PostFiles is post with files in one field.
func (c *Client) PostFiles(path, field string, files []File, pairs ...string) Reply {
	c.Site.T.Helper()
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for i := 0; i < len(pairs); i += 2 {
		c.Site.Check(parts.WriteField(pairs[i], pairs[i+1]))
	}
	for _, file := range files {
		part, err := parts.CreateFormFile(field, file.Name)
		c.Site.Check(err)
		_, err = part.Write(file.Content)
		c.Site.Check(err)
	}
	c.Site.Check(parts.Close())
	return c.Send(http.MethodPost, path, parts.FormDataContentType(), &body)
}

// Send sends any request.
func (c *Client) Send(method, path, contentType string, body io.Reader) Reply {
	c.Site.T.Helper()
	r := httptest.NewRequestWithContext(c.Site.T.Context(), method, path, body)
	maps.Copy(r.Header, c.Header)
	if contentType != "" {
		r.Header.Set("Content-Type", contentType)
	}
	for name, value := range c.Cookies {
		r.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	w := httptest.NewRecorder()
	c.Site.Server.ServeHTTP(w, r)
	for _, line := range w.Header().Values("Set-Cookie") {
		set, err := http.ParseSetCookie(line)
		c.Site.Check(err)
		if c.Cookies[set.Name] = set.Value; set.MaxAge < 0 {
			delete(c.Cookies, set.Name)
		}
	}
	reply := Reply{c, method + " " + path, w.Code, w.Header(), w.Body.String()}
	if strings.HasPrefix(w.Header().Get("Content-Type"), "text/html") && strings.Contains(reply.Body, HostileText) {
		c.Site.T.Errorf("%s: text became markup", reply.Request)
	}
	return reply
}

// File is one to send with PostFiles.
type File = input.File
