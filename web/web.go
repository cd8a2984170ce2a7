// Package web serves the operator's pages and the JSON API.
package web

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"

	"amrftp/data"
	"amrftp/internal/db"
	"amrftp/internal/httpd/api"
	"amrftp/internal/httpd/argeapi"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/pages"
)

// Options say what to serve.
type Options struct {
	Store *data.Store
	// Logger may be nil.
	Logger *slog.Logger
	// FTPAddress (host:port) and PassivePorts are shown to whoever connects a gateway.
	FTPAddress, PassivePorts string
	// TrustedProxies are the reverse proxies whose X-Forwarded-For names the client.
	TrustedProxies []netip.Prefix
}

// New returns the handler for the pages, the API and /healthz. It sets the deadlines for reading each body and writing
// each reply, so its http.Server needs a ReadHeaderTimeout and an IdleTimeout, and should have no others.
func New(options Options) (http.Handler, error) {
	if options.Store == nil {
		return nil, errors.New("set up the pages: no store was given")
	}
	store, log := (*db.DB)(options.Store), cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	server := guard.NewServer(store, log, options.TrustedProxies)
	err := pages.Register(server, pages.Options{Store: store, Logger: log, FTPAddress: options.FTPAddress, PassivePorts: options.PassivePorts})
	if err != nil {
		return nil, fmt.Errorf("set up the pages: %w", err)
	}
	api.Register(server, store)
	argeapi.Register(server, store, log)
	return server, nil
}
