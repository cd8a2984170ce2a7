package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/plural"
	"amrftp/internal/simulate"
)

type simulateCommand struct {
	Server        string     `required:"" placeholder:"HOST:PORT" help:"The FTP server to call. No other is ever called, but that of --lobaro."`
	Login         string     `default:"gateway" help:"The gateways' FTP login."`
	Password      string     `xor:"password" help:"Its password."`
	PasswordStdin bool       `xor:"password" help:"Read the password from standard input."`
	Gateways      int        `default:"5" help:"How many gateways. They take the five wrappings in turn."`
	Meters        int        `default:"40" help:"Meters around each gateway."`
	Days          int        `default:"7" help:"Days of history, up to now."`
	Encrypted     float64    `default:"0.2" help:"Share of meters that need a key."`
	FirstSerial   gp2.Serial `placeholder:"SERIAL" help:"The first gateway's serial number."`
	Concurrency   int        `default:"8" help:"Gateways that call at once."`
	Seed          uint64     `default:"1" help:"The same seed gives the same fleet."`
	Keys          string     `placeholder:"FILE" help:"Write the meters' keys to this CSV file, for \"key import\"."`
	Diehl         bool       `help:"Add a Diehl IZAR Center, with as many wired meters of its own. Its clock keeps UTC."`
	Lobaro        string     `and:"lobaro" placeholder:"URL" help:"Add a Lobaro bridge that hears the first gateway's meters, and post its LoRaWAN webhooks to amrftp at this address, such as http://localhost:8080."`
	Token         string     `and:"lobaro" help:"An API token with the scope lorawan, for --lobaro."`
}

func (c *simulateCommand) Run(ctx context.Context, con console) (err error) {
	if c.PasswordStdin {
		if c.Password, err = readPassword(con); err != nil {
			return err
		}
	}
	if c.Password == "" {
		return errors.New("give the FTP password with --password-stdin or --password")
	}
	if c.Days < 1 {
		return errors.New("--days is at least 1")
	}
	now := time.Now().UTC()
	start := now.AddDate(0, 0, -c.Days)
	// Meters count from a fixed day, so that a later run continues an earlier one.
	options := simulate.DefaultOptions(simulationEpoch)
	if start.Before(simulationEpoch) {
		options.Start = start
	}
	options.Seed, options.Gateways, options.MetersPerGateway, options.Encrypted = c.Seed, c.Gateways, c.Meters, c.Encrypted
	options.Account = simulate.Account{Login: c.Login, Password: c.Password}
	if c.FirstSerial != 0 {
		options.FirstSerial = c.FirstSerial
	}
	fleet, err := simulate.New(options)
	if err != nil {
		return err
	}
	if c.Diehl {
		fleet.AddIZARCenter(options, c.Meters, time.UTC)
	}
	if c.Lobaro != "" {
		if !strings.HasPrefix(c.Lobaro, "http://") && !strings.HasPrefix(c.Lobaro, "https://") {
			return errors.New("--lobaro takes an address such as http://localhost:8080")
		}
		fleet.AddBridge(fleet.Gateways[0])
	}
	if c.Keys != "" {
		if err := os.WriteFile(c.Keys, fleet.KeysCSV(), 0o600); err != nil {
			return err
		}
	}

	const steps = 1000
	bar := newProgress(con, "simulating", steps)
	counts, err := fleet.Run(ctx, simulate.Plan{
		Server: c.Server, Web: simulate.Web{Address: c.Lobaro, Token: c.Token}, From: start, To: now, Concurrency: c.Concurrency,
		Progress: func(_ simulate.Counts, done float64) { _ = bar.Set(int(done * steps)) },
	})
	_ = bar.Finish()
	carriers := plural.Count(counts.Files, "file")
	if counts.Uplinks > 0 {
		carriers += " and " + plural.Count(counts.Uplinks, "uplink")
	}
	fmt.Fprintf(con.out, "Uploaded %s in %s, from %s.\n", plural.Count(counts.Frames, "frame"), carriers, plural.Count(len(fleet.Meters), "meter"))
	if err == nil {
		fmt.Fprintf(con.out, "The simulated gateways' made-up IV: amrftp settings --default-iv %X\n", options.IV[:])
	}
	return err
}

var simulationEpoch = time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)
