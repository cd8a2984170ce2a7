// Amrftp is the head-end for Adeunis wM-Bus/GPRS meter gateways.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // a site's time zone must load on a machine without zoneinfo

	"github.com/alecthomas/kong"

	"amrftp/internal/keytext"
	"amrftp/internal/store/auditdb"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// console is where a command reads and writes: results to out, logs and progress to err.
type console struct {
	in       io.Reader
	out, err io.Writer
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop. Letting go of it makes the second one fatal.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], console{os.Stdin, os.Stdout, os.Stderr}))
}

// run carries out one command line and returns its exit status.
func run(ctx context.Context, args []string, con console) int {
	var cli commandLine
	helped := false
	parser := kong.Must(&cli,
		kong.Name("amrftp"),
		kong.Description("The head-end for Adeunis wM-Bus/GPRS meter gateways."),
		kong.DefaultEnvars("AMRFTP"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.Writers(con.out, con.err),
		kong.Exit(func(int) { helped = true }),
		kong.BindTo(auditdb.WithActor(ctx, commandActor()), (*context.Context)(nil)),
		kong.Bind(con, &cli.installation),
	)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		fmt.Fprintf(con.err, "amrftp: %s\nRun \"amrftp --help\" for the commands and their flags.\n", keytext.HideArguments(err.Error(), args))
		return exitUsage
	}
	if err := command.Run(); err != nil {
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		fmt.Fprintf(con.err, "amrftp: %s\n", keytext.HideArguments(err.Error(), args))
		return exitFailure
	}
	return 0
}
