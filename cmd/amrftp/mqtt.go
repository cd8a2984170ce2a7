package main

import (
	"context"
	"fmt"
	"io"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/mqtt"
	"amrftp/internal/textfile"
)

type mqttCommands struct {
	Set    mqttSetCommand    `cmd:"" help:"Set the broker, or change it. What is not given stays as it is."`
	Show   mqttShowCommand   `cmd:"" help:"Show the broker, and how it is doing."`
	Remove mqttRemoveCommand `cmd:"" help:"Stop publishing, and remove Home Assistant's sensors."`
}

type mqttSetCommand struct {
	Broker        *string `placeholder:"URL" help:"mqtt://HOST[:PORT], or with TLS mqtts://HOST[:PORT]."`
	Topic         *string `placeholder:"TOPIC" help:"Where readings go, with {meter} and perhaps {medium} or {name} (default: amrftp/{meter})."`
	Username      *string `placeholder:"NAME" help:"The login at the broker. An empty one removes it."`
	PasswordStdin bool    `help:"Read its password from standard input."`
	CAFile        *string `name:"ca-file" placeholder:"FILE" help:"Trust only this CA certificate (PEM). An empty name goes back to the system's."`
	HomeAssistant *bool   `negatable:"" help:"Announce the meters at points to Home Assistant."`
}

func (c *mqttSetCommand) Run(ctx context.Context, con console, site *installation) error {
	const largestCA = 1 << 20
	request := mqtt.Request{Broker: c.Broker, Topic: c.Topic, Username: c.Username, CA: c.CAFile, HomeAssistant: c.HomeAssistant}
	if c.CAFile != nil && *c.CAFile != "" {
		content, err := readAtMost(con, *c.CAFile, largestCA)
		if err != nil {
			return err
		}
		ca, err := textfile.Decode(content)
		if err != nil || ca == "" {
			return fmt.Errorf("%s holds no certificate in PEM form", *c.CAFile)
		}
		request.CA = &ca
	}
	if c.PasswordStdin {
		password, err := readPassword(con)
		if err != nil {
			return err
		}
		request.Password = &password
	}
	return site.withStore(ctx, func(store *db.DB) error {
		saved, err := app.SetBroker(ctx, store, request)
		if err == nil {
			fmt.Fprintf(con.err, "Saved. The server publishes to %s on %s. See how it is doing with: amrftp mqtt show\n", saved.Topic, saved.Broker)
		}
		return err
	})
}

type mqttShowCommand struct{ formatFlag }

func (c *mqttShowCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		b, err := mqtt.Described(ctx, store)
		if err != nil {
			return err
		}
		return c.print(con, b, func(w io.Writer) {
			fmt.Fprintf(w, "Broker\t%s\nTopic\t%s\nHome Assistant\t%t\n", b.Broker, b.Topic, b.HomeAssistant)
			if b.Username != "" {
				fmt.Fprintf(w, "User\t%s\n", b.Username)
			}
			fmt.Fprintf(w, "State\t%s\nReadings behind\t%d\nAlerts behind\t%d\nLast sent\t%s\n", b.State, b.ReadingsBehind, b.AlertsBehind, shownTime(b.LastSent))
			if b.Failure != "" {
				fmt.Fprintf(w, "Failing since\t%s\nLast failure\t%s\n", shownTime(b.FailingSince), b.Failure)
			}
		})
	})
}

type mqttRemoveCommand struct{}

func (*mqttRemoveCommand) Run(ctx context.Context, con console, site *installation) error {
	return site.withStore(ctx, func(store *db.DB) error {
		sensorsLeft, err := app.RemoveBroker(ctx, store)
		if sensorsLeft && err == nil {
			fmt.Fprintln(con.err, "Removed. The broker could not be reached, so delete the sensors in Home Assistant.")
		}
		return err
	})
}
