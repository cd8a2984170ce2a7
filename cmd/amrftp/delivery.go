package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/textfile"
)

type deliveryCommands struct {
	Add     deliveryAddCommand     `cmd:"" help:"Save an export that goes out by itself."`
	List    deliveryListCommand    `cmd:"" help:"List the deliveries, and how they are doing."`
	Run     deliveryRunCommand     `cmd:"" help:"Send the latest whole period now."`
	Runs    deliveryRunsCommand    `cmd:"" help:"List a delivery's runs, the newest first."`
	Resend  deliveryResendCommand  `cmd:"" help:"Send a run's dates again, with the figures as they are now."`
	Cancel  deliveryCancelCommand  `cmd:"" help:"Give up a run that waits."`
	Confirm deliveryConfirmCommand `cmd:"" help:"Confirm the host key of a delivery's SFTP server."`
	Remove  deliveryRemoveCommand  `cmd:"" help:"Remove a delivery with its runs."`
}

type deliveryName struct {
	Name string `arg:"" help:"The delivery's name."`
}

type deliveryAddCommand struct {
	deliveryName
	What      delivery.What  `required:"" placeholder:"EXPORT" help:"consumption, readings or balance."`
	Every     delivery.Every `required:"" placeholder:"day|month|close" help:"After each day, after each month, or when a period is closed."`
	DaysAfter *int           `placeholder:"N" help:"Wait this many days after the end, for late readings (default: 4 for a month, 0 for a day)."`
	Building  []string       `sep:"none" placeholder:"NAME" help:"Only this building. May be repeated."`
	Preset    string         `default:"standard" help:"standard, fr or de (CSV for Excel in those countries), or xlsx."`

	Folder        string   `placeholder:"DIR" help:"Write to this folder of the server."`
	SFTP          string   `name:"sftp" placeholder:"URL" help:"Upload to sftp://LOGIN@HOST[:PORT]/FOLDER."`
	PasswordStdin bool     `help:"Read that login's password, or the key's passphrase, from standard input."`
	KeyFile       string   `placeholder:"FILE" help:"Log in with this private key. It is stored, encrypted."`
	HostKey       string   `placeholder:"SHA256:..." help:"The fingerprint of the server's host key. Without it you are asked."`
	Mail          string   `placeholder:"CHANNEL" help:"Mail the file through this alert channel."`
	Recipient     []string `placeholder:"ADDRESS" help:"Mail it to this address, and not to the channel's own."`

	Replace bool `help:"Change the delivery of this name, and keep its runs."`
}

func (c *deliveryAddCommand) request(con console) (r delivery.Request, err error) {
	r = delivery.Request{What: c.What, Every: c.Every, DaysAfter: c.DaysAfter, Buildings: c.Building, Preset: c.Preset}
	switch {
	case c.SFTP == "" && (c.PasswordStdin || c.KeyFile != "" || c.HostKey != ""):
		return r, errors.New("--password-stdin, --key-file and --host-key go with --sftp")
	case c.Mail == "" && c.Recipient != nil:
		return r, errors.New("--recipient goes with --mail")
	}
	if c.Mail != "" {
		r.Mail = &delivery.Mail{Channel: c.Mail, To: c.Recipient}
	}
	if c.SFTP != "" {
		r.SFTP, err = c.sftp(con)
	}
	if c.Folder != "" && err == nil {
		r.Folder, err = filepath.Abs(c.Folder)
	}
	return r, err
}

func (c *deliveryAddCommand) sftp(con console) (_ *delivery.SFTP, err error) {
	const largestKey = 32 << 10
	target := &delivery.SFTP{URL: c.SFTP, HostKey: c.HostKey}
	if c.KeyFile != "" {
		key, err := readInput(con, c.KeyFile, largestKey)
		if err != nil {
			return nil, err
		}
		if target.Key, err = textfile.Decode(key); err != nil {
			return nil, fmt.Errorf("%s: %w", c.KeyFile, err)
		}
	}
	if c.PasswordStdin {
		target.Password, err = readPassword(con)
	}
	return target, err
}

func (c *deliveryAddCommand) Run(ctx context.Context, con console, site *installation) error {
	request, err := c.request(con)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *db.DB) error {
		save := app.AddDelivery
		if c.Replace {
			save = app.ChangeDelivery
		}
		saved, err := save(ctx, store, c.Name, request)
		if err != nil {
			return err
		}
		fmt.Fprintf(con.err, "Saved %s. Buildings: %s. Next run: %s. Target: %s\n", saved.Name, buildingsOf(saved), nextRun(saved), saved.Target)
		if saved.Unconfirmed {
			if err := askAboutHostKey(ctx, con, store, saved.Name); err != nil {
				fmt.Fprintf(con.err, "Nothing is sent yet: %v\n", err)
			}
		}
		return nil
	})
}

func buildingsOf(d delivery.Document) string {
	if d.WholeSite {
		return "all"
	}
	return cmp.Or(strings.Join(d.Buildings, "; "), "none left")
}

func nextRun(d delivery.Document) string {
	if d.Every == delivery.Close {
		return "at the next closing"
	}
	return shownTime(d.Next)
}

// askAboutHostKey shows the server's key, and on a terminal has it confirmed.
func askAboutHostKey(ctx context.Context, con console, store *db.DB, name string) error {
	offered, err := app.OfferedHostKey(ctx, store, name)
	if err != nil {
		return err
	}
	fmt.Fprintf(con.err, "The server shows the host key %s. Compare it with the one that its owner gives you.\n", offered)
	if !isTerminal(con.in) || !agrees(con, "Is it the same?") {
		return fmt.Errorf("the host key is not confirmed. If it is right, run: amrftp delivery confirm %q %s", name, offered)
	}
	_, err = app.ConfirmHostKey(ctx, store, name, offered)
	return err
}

type deliveryConfirmCommand struct {
	deliveryName
	Fingerprint string `arg:"" optional:"" help:"SHA256:... as the server's owner gives it. Without it, the server's own is shown."`
}

func (c *deliveryConfirmCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		if c.Fingerprint == "" {
			return askAboutHostKey(ctx, con, store, c.Name)
		}
		_, err := app.ConfirmHostKey(ctx, store, c.Name, c.Fingerprint)
		return err
	})
}

type deliveryListCommand struct{ formatFlag }

func (c *deliveryListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		all, err := delivery.Documents(ctx, store)
		if err != nil {
			return err
		}
		return c.print(con, all, func(w io.Writer) {
			fmt.Fprintln(w, "NAME\tWHAT\tEVERY\tBUILDINGS\tTARGET\tNEXT\tWAITING\tLAST SENT\tFAILURE")
			for _, d := range all {
				if d.Unconfirmed {
					d.Failure = "its host key is not confirmed"
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%d\t%s\t%s\n", d.Name, d.What, d.Every, buildingsOf(d), d.Target, nextRun(d), d.Waiting, lastUse(d.LastSent), d.Failure)
			}
		})
	})
}

type deliveryRemoveCommand struct{ deliveryName }

func (c *deliveryRemoveCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.RemoveDelivery(ctx, store, c.Name) })
}
