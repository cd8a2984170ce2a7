package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/web"
)

// httpFlags are the part of "serve" that is about the pages and the API.
type httpFlags struct {
	HTTP         string   `name:"http" default:"127.0.0.1:8080" placeholder:"ADDR" help:"Address for the pages and the API (default: ${default})."`
	HTTPCert     string   `name:"http-cert" type:"existingfile" and:"http-tls" placeholder:"FILE" help:"PEM certificate, to serve HTTPS."`
	HTTPKey      string   `name:"http-key" type:"existingfile" and:"http-tls" placeholder:"FILE" help:"PEM key of that certificate."`
	TrustedProxy []string `placeholder:"ADDR" help:"Address or network of a reverse proxy whose X-Forwarded-For is believed."`
}

type httpServer struct {
	server   *http.Server
	listener net.Listener
	url      string
}

func (f *httpFlags) listenHTTP(options web.Options) (*httpServer, error) {
	for _, proxy := range f.TrustedProxy {
		network, err := netip.ParsePrefix(proxy)
		if address, notAddress := netip.ParseAddr(proxy); notAddress == nil {
			network, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("--trusted-proxy: %q is neither an IP address nor a network such as 10.0.0.0/8", proxy)
		}
		options.TrustedProxies = append(options.TrustedProxies, network)
	}
	handler, err := web.New(options)
	if err != nil {
		return nil, err
	}
	// The handler sets the deadlines for bodies and replies, so that an export can take as long as it needs.
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 15 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(options.Logger.Handler(), slog.LevelDebug),
	}
	scheme := "http://"
	if f.HTTPCert != "" {
		certificate, err := tls.LoadX509KeyPair(f.HTTPCert, f.HTTPKey)
		if err != nil {
			return nil, fmt.Errorf("--http-cert and --http-key: %w", err)
		}
		scheme, server.TLSConfig = "https://", &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	listener, err := net.Listen("tcp", f.HTTP)
	if err != nil {
		return nil, fmt.Errorf("listen for HTTP (choose another address with --http): %w", err)
	}
	return &httpServer{server, listener, scheme + shownAddress(listener.Addr(), "")}, nil
}

// announce tells where the pages are, and how to get in while there is no admin.
func (s *httpServer) announce(ctx context.Context, out io.Writer, store *db.DB) error {
	code, err := app.SetupCode(ctx, store)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Web: %s\n", s.url)
	if code != "" {
		fmt.Fprintf(out, "Create the admin (this link works once): %s/setup?code=%s\n", s.url, code)
	}
	return nil
}

func (s *httpServer) serve() (err error) {
	if s.server.TLSConfig != nil {
		err = s.server.ServeTLS(s.listener, "", "")
	} else {
		err = s.server.Serve(s.listener)
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// stop lets requests finish until ctx ends, and then cuts them.
func (s *httpServer) stop(ctx context.Context) error {
	return errors.Join(s.server.Shutdown(ctx), s.server.Close())
}
