package pages

import (
	"net/http"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/userdb"
)

var scopeOptions = []option{
	{string(userdb.ScopeRead), "Read", "Fetches meters, readings and metrics, as a billing system does."},
	{string(userdb.ScopeWrite), "Read and write", "Also adds keys, publishes configs, and changes meters and points."},
	{string(userdb.ScopeAdmin), "Admin", "Uses the whole API: also manages FTP accounts, alert channels and settings."},
	{string(userdb.ScopeLoRaWAN), "LoRaWAN only", "Delivers uplinks from a network server, and reads nothing."},
	{string(userdb.ScopeArge), "ARGE only", "Lets a property manager fetch the monthly use of the flats in some buildings, and nothing else."},
}

type tokensPage struct {
	view
	Form   form
	Scopes []option
	Tokens []userdb.Token
	// Buildings are those that each token sees, by its name.
	Buildings map[string][]report.ArgeNumbers
	Added     newSecret
}

func (s *server) listTokens(w http.ResponseWriter, r *http.Request) error {
	return s.renderTokens(w, r, tokensPage{})
}

func (s *server) renderTokens(w http.ResponseWriter, r *http.Request, page tokensPage) (err error) {
	if page.Tokens, err = userdb.Tokens(r.Context(), s.store); err != nil {
		return err
	}
	page.Buildings = make(map[string][]report.ArgeNumbers)
	for _, token := range page.Tokens {
		if page.Buildings[token.Name], err = report.ArgeNumbersOfToken(r.Context(), s.store, token.Name); err != nil {
			return err
		}
	}
	if page.Scopes = scopeOptions; !page.Form.Refused() {
		page.Form.Set("scope", string(userdb.ScopeRead))
	}
	return s.renderStatus(w, r, page.Form.status(), "settings_tokens", &page)
}

func (s *server) addToken(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	secret, err := app.AddToken(r.Context(), s.store, f.Get("name"), userdb.Scope(f.Get("scope")), f.lines("building")...)
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderTokens(w, r, tokensPage{Form: f})
	}
	return s.renderTokens(w, r, tokensPage{Added: newSecret{userdb.FoldName(f.Get("name")), secret}})
}

func (s *server) removeToken(w http.ResponseWriter, r *http.Request) error {
	if err := app.RemoveToken(r.Context(), s.store, r.PathValue("name")); err != nil {
		return err
	}
	return s.done(w, r, "/settings/tokens", "Revoked the token "+r.PathValue("name")+".")
}

type tokenPage struct {
	view
	Form form
	Name string
}

func (s *server) showTokenBuildings(w http.ResponseWriter, r *http.Request) error {
	token, err := userdb.TokenByName(r.Context(), s.store, r.PathValue("name"))
	if err != nil {
		return err
	}
	if token.Scope != userdb.ScopeArge {
		return guard.ErrNoPage
	}
	buildings, err := argedb.BuildingsOf(r.Context(), s.store, token.Name)
	if err != nil {
		return err
	}
	var lines strings.Builder
	for _, b := range buildings {
		lines.WriteString(b.Name + "\n")
	}
	page := tokenPage{Name: token.Name}
	page.Form.Set("building", lines.String())
	return s.render(w, r, "settings_token", &page)
}

func (s *server) setTokenBuildings(w http.ResponseWriter, r *http.Request) error {
	page := tokenPage{Form: postedForm(r), Name: r.PathValue("name")}
	err := app.SetTokenScope(r.Context(), s.store, page.Name, userdb.ScopeArge, page.Form.lines("building")...)
	if err := page.Form.blame("building", err); err != nil {
		return err
	}
	if page.Form.Refused() {
		return s.renderRefused(w, r, "settings_token", &page)
	}
	return s.done(w, r, "/settings/tokens", "The buildings of "+page.Name+" are saved.")
}
