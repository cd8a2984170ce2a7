package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/data"
	"amrftp/ftpd"
	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/ftptree"
	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/web"
)

type serveCommand struct {
	FTP           string         `name:"ftp" default:":2121" placeholder:"ADDR" help:"Address for the gateways (default: ${default})."`
	PassivePorts  ftpd.PortRange `default:"30000-30999" placeholder:"FIRST-LAST" help:"Ports for passive transfers (default: ${default})."`
	PublicHost    string         `placeholder:"HOST" help:"Address by which gateways reach us, behind NAT or Docker."`
	FTPCert       string         `name:"ftp-cert" type:"existingfile" and:"ftp-tls" placeholder:"FILE" help:"PEM certificate, to offer explicit TLS on FTP."`
	FTPKey        string         `name:"ftp-key" type:"existingfile" and:"ftp-tls" placeholder:"FILE" help:"PEM key of that certificate."`
	FTPRequireTLS bool           `name:"ftp-require-tls" help:"Refuse FTP in clear."`
	Connections   int            `name:"ftp-connections" placeholder:"N" help:"Most FTP connections at once."`
	IdleTimeout   time.Duration  `name:"ftp-idle-timeout" placeholder:"TIME" help:"Longest pause of an FTP client."`
	FirstLogin    string         `default:"gateway" placeholder:"LOGIN" help:"FTP login to make and print while there is none; empty for no login (default: ${default})."`
	StopTimeout   time.Duration  `default:"60s" placeholder:"TIME" help:"How long a stop waits for transfers (default: ${default})."`
	httpFlags
}

func (c *serveCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		return c.serve(ctx, con, store, site.logger(con))
	})
}

// serve runs until ctx ends, and then lets transfers finish.
func (c *serveCommand) serve(ctx context.Context, con console, store *db.DB, log *slog.Logger) error {
	ftp, err := c.newFTPServer(store, log)
	if err != nil {
		return err
	}
	ftpListener, err := net.Listen("tcp", c.FTP)
	if err != nil {
		return fmt.Errorf("listen for FTP (choose another address with --ftp): %w", err)
	}
	defer ftpListener.Close()

	ftpAddress := shownAddress(ftpListener.Addr(), c.PublicHost)
	pages, err := c.listenHTTP(web.Options{Store: (*data.Store)(store), Logger: log, FTPAddress: ftpAddress, PassivePorts: c.PassivePorts.String()})
	if err != nil {
		return err
	}
	defer pages.listener.Close()

	fmt.Fprintf(con.out, "FTP: ftp://%s (passive ports %s)\n", ftpAddress, c.PassivePorts)
	c.showPublicAddress(con.out, log, ftp.PublicAddress())
	if err := c.addFirstAccount(ctx, con.out, store); err != nil {
		return err
	}
	if err := pages.announce(ctx, con.out, store); err != nil {
		return err
	}

	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return ftp.Serve(ftpListener) })
	tasks.Go(pages.serve)
	tasks.Go(func() error {
		runJobs(ctx, store, log)
		return nil
	})
	tasks.Go(func() error {
		<-ctx.Done()
		log.Info("stopping; transfers may finish", "timeout", c.StopTimeout)
		deadline, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.StopTimeout)
		defer cancel()
		var stops sync.WaitGroup
		stops.Go(func() {
			if err := ftp.Shutdown(deadline); err != nil {
				log.Warn("transfers were cut; what had arrived is stored", "error", err)
			}
		})
		stops.Go(func() {
			if err := pages.stop(deadline); err != nil {
				log.Warn("web requests were cut", "error", err)
			}
		})
		stops.Wait()
		return nil
	})
	return tasks.Wait()
}

func (c *serveCommand) newFTPServer(store *db.DB, log *slog.Logger) (*ftpd.Server, error) {
	options := ftpd.Options{
		Store: ftptree.New(store, log), Logger: log,
		PassivePorts: c.PassivePorts, PublicHost: c.PublicHost, RequireTLS: c.FTPRequireTLS,
		Limits: ftpd.Limits{UploadSize: uploaddb.MaxSize, Connections: c.Connections, IdleTimeout: c.IdleTimeout},
	}
	if c.FTPCert != "" {
		certificate, err := tls.LoadX509KeyPair(c.FTPCert, c.FTPKey)
		if err != nil {
			return nil, fmt.Errorf("--ftp-cert and --ftp-key: %w", err)
		}
		options.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	return ftpd.New(options)
}

// showPublicAddress tells where PASV sends gateways, and warns if they cannot get there.
func (c *serveCommand) showPublicAddress(out io.Writer, log *slog.Logger, address netip.Addr) {
	if !address.IsValid() {
		return
	}
	fmt.Fprintf(out, "Passive mode announces: %s\n", address)
	if address.IsGlobalUnicast() { // a private address is one too, and right for a private APN
		return
	}
	kind := "an address"
	if address.IsLoopback() {
		kind = "a loopback address"
	}
	log.Warn("--public-host gives "+kind+" to which gateways cannot connect, so their transfers will fail: give the IPv4 address that they dial",
		"host", c.PublicHost, "address", address)
}

// shownAddress gives a listener's address in a form that a client can use.
func shownAddress(listening net.Addr, publicHost string) string {
	host, port, _ := net.SplitHostPort(listening.String())
	if publicHost != "" {
		host = publicHost
	} else if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return net.JoinHostPort(host, port)
}

// addFirstAccount gives a new installation an FTP login, and shows it.
func (c *serveCommand) addFirstAccount(ctx context.Context, out io.Writer, store *db.DB) error {
	accounts, err := accountdb.List(ctx, store)
	if err != nil || len(accounts) > 0 || c.FirstLogin == "" {
		return err
	}
	password := access.NewPassword()
	_, err = app.AddAccount(ctx, store, c.FirstLogin, password)
	if errors.Is(err, refusal.ErrExists) { // another node was first
		return nil
	}
	if err == nil {
		fmt.Fprintf(out, "FTP login: %s\nFTP password: %s (shown only now)\n", c.FirstLogin, password)
	}
	return err
}
