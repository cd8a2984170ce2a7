package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/dispatch"
)

type channelCommands struct {
	Webhook channelWebhookCommand `cmd:"" help:"Add a webhook, and print its signing secret."`
	Email   channelEmailCommand   `cmd:"" help:"Add e-mail through an SMTP server."`
	List    channelListCommand    `cmd:"" help:"List the channels, and what waits for them."`
	Test    channelTestCommand    `cmd:"" help:"Send a test message."`
	Remove  channelRemoveCommand  `cmd:"" help:"Remove a channel, and what waits for it."`
}

// newChannel holds what adding a channel of any kind takes.
type newChannel struct {
	Name    string `arg:"" help:"What to call the channel."`
	Replace bool   `help:"Change the channel of this name, and keep what waits for it."`
}

func (c newChannel) save(ctx context.Context, con console, site *installation, settings dispatch.Settings) error {
	return site.withStore(ctx, func(store *db.DB) error {
		save := app.AddChannel
		if c.Replace {
			save = app.ChangeChannel
		}
		channel, err := save(ctx, store, c.Name, settings)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.err, "Alerts now go out by %s.\n", channel.Settings.Target())
		return err
	})
}

type channelWebhookCommand struct {
	newChannel
	URL string `arg:"" name:"url"`
}

func (c *channelWebhookCommand) Run(ctx context.Context, con console, site *installation) error {
	webhook := dispatch.NewWebhook(c.URL)
	if err := c.save(ctx, con, site, dispatch.Settings{Webhook: webhook}); err != nil {
		return err
	}
	_, err := fmt.Fprintln(con.out, webhook.Secret())
	return err
}

type channelEmailCommand struct {
	newChannel
	SMTP          string            `name:"smtp" required:"" placeholder:"HOST:PORT" help:"The mail server."`
	Security      dispatch.Security `name:"smtp-security" enum:"starttls,tls,none" default:"starttls" help:"starttls, tls or none."`
	Login         string            `name:"smtp-login" placeholder:"LOGIN" help:"The login to it, if it needs one."`
	PasswordStdin bool              `help:"Read that login's password from standard input."`
	Sender        string            `required:"" placeholder:"ADDRESS" help:"Whom the mail is from."`
	Recipient     []string          `required:"" placeholder:"ADDRESS" help:"Whom it goes to."`
}

func (c *channelEmailCommand) Run(ctx context.Context, con console, site *installation) (err error) {
	email := dispatch.Email{Server: c.SMTP, Security: c.Security, Login: c.Login, From: c.Sender, To: c.Recipient}
	if c.PasswordStdin {
		if email.Password, err = readPassword(con); err != nil {
			return err
		}
	}
	return c.save(ctx, con, site, dispatch.Settings{Email: &email})
}

type channelListCommand struct{ formatFlag }

func (c *channelListCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		channels, err := dispatch.Channels(ctx, store)
		if err != nil {
			return err
		}
		lines := dispatch.ChannelDocuments(channels)
		return c.print(con, lines, func(w io.Writer) {
			fmt.Fprintln(w, "NAME\tTARGET\tWAITING\tLAST SENT\tFAILURE")
			for _, l := range lines {
				fmt.Fprintf(w, "%s\t%s\t%d\t%s\t%s\n", l.Name, l.Target, l.Waiting, lastUse(l.LastSent), l.Failure)
			}
		})
	})
}

type channelTestCommand struct {
	Name string `arg:""`
}

func (c *channelTestCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		channel, err := app.TestChannel(ctx, store, c.Name)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(con.out, "Sent a test by %s.\n", channel.Settings.Target())
		return err
	})
}

type channelRemoveCommand struct {
	Name string `arg:""`
}

func (c *channelRemoveCommand) Run(ctx context.Context, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error { return app.RemoveChannel(ctx, store, c.Name) })
}
