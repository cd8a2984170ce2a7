package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/importer"
	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/source/logfile"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// maxNamed bounds how many bad lines, and how many troubled files, are named one by one.
const maxNamed = 50

type importCommand struct {
	Paths []string `arg:"" name:"path" help:"GP2 files, telegram logs, folders of them, or \"-\" for standard input."`
	Time  string   `xor:"time" placeholder:"TIME" help:"When a log's undated lines were heard. Without it they stay out of billing. To correct it, import the same file again."`
	Live  bool     `xor:"time" help:"Standard input comes from a running receiver: undated lines were heard just now."`
}

// importing is one run of the command.
type importing struct {
	con              console
	badLines, failed int
	// named are the faults of lines that have been printed. An upload's detail has them again.
	named []message.Message
}

func (c *importCommand) Run(ctx context.Context, con console, site *installation) error {
	if c.Live && !slices.Equal(c.Paths, []string{"-"}) {
		return errors.New(`--live is for standard input alone: give "-" as the path`)
	}
	paths, err := findImports(con, c.Paths)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *db.DB) error {
		run := importing{con: con}
		im := importer.Importer{Store: store, Live: c.Live, BadLine: run.badLine}
		zone, err := settingdb.TimeZone(ctx, store)
		if err != nil {
			return err
		}
		if im.Stated, err = period.ParseTime(c.Time, zone); err != nil {
			return fmt.Errorf("--time: %w", err)
		}
		if im.Stated.After(time.Now().AddDate(0, 0, 1)) {
			return fmt.Errorf("--time: %s lies in the future; give the time at which the lines were heard", c.Time)
		}
		before, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		began := time.Now()
		err = site.whileDecoding(ctx, con, store, func() error { return run.addAll(ctx, &im, paths) })
		if err != nil {
			return err
		}
		warnings, err := app.MistypedGateways(context.WithoutCancel(ctx), store, began)
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			fmt.Fprintln(con.err, "Warning:", warning)
		}
		return run.summarize(ctx, store, before, im.Files)
	})
}

// findImports replaces each folder by the files in it that can be imported.
func findImports(con console, arguments []string) ([]string, error) {
	var paths []string
	for _, argument := range arguments {
		if argument == "-" {
			paths = append(paths, argument)
			continue
		}
		info, err := os.Stat(argument)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			paths = append(paths, argument)
			continue
		}
		skipped := 0
		// The separator makes it follow a folder that is itself a link.
		err = filepath.WalkDir(argument+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil || entry.IsDir():
				return err
			case (entry.Type().IsRegular() || entry.Type() == fs.ModeSymlink) && importable(path):
				paths = append(paths, path)
			default:
				skipped++
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if skipped > 0 {
			fmt.Fprintf(con.err, "%s: passed over %s not named like a GP2 file or a log\n", argument, plural.Count(skipped, "file"))
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("found no GP2 file and no log to import")
	}
	return paths, nil
}

var (
	// logName also matches a rotated log: radio.log.1, radio.log-20260313 and radio.log.2.gz.
	logName = regexp.MustCompile(`(?i)\.gp2|\.(?:log(?:[.-][\d-]+)?|txt|hex)(?:\.gz)?$`)
	// maybeLogName matches files that more often hold something else.
	maybeLogName = regexp.MustCompile(`(?i)(?:\.(?:[ct]sv|xlsx|jsonl?|ndjson)|^(?:syslog|messages)(?:[.-][\d-]+)?)(?:\.gz)?$`)
)

// importable reports whether a file in a folder is a gateway's or a log.
func importable(path string) bool {
	name := filepath.Base(path)
	if control, ok := gatewaycfg.ParseFileName(name); ok {
		return control.Kind == gatewaycfg.FileLog
	}
	if logName.MatchString(name) || !maybeLogName.MatchString(name) {
		return logName.MatchString(name)
	}
	file, err := os.Open(path)
	if err != nil {
		return true // so that the import tells of it
	}
	defer file.Close()
	const searched = 8 << 20
	start, _ := io.ReadAll(io.LimitReader(telegramlog.Text(file, 0), searched)) // what can be read decides
	return logfile.IsLog(start)
}

func (run *importing) addAll(ctx context.Context, im *importer.Importer, paths []string) error {
	bar := newProgress(run.con, "importing", int64(len(paths)))
	defer func() { _ = bar.Finish() }()
	for _, path := range paths {
		err := ctx.Err()
		if err == nil {
			err = run.add(ctx, im, path)
		}
		switch {
		case errors.Is(err, importer.ErrNotImported):
			run.failed++
			fmt.Fprintf(run.con.err, "%s: %v\n", path, err)
		case errors.Is(err, context.Canceled) && im.Live:
		case err != nil:
			return err
		}
		_ = bar.Add(1)
	}
	return im.Flush(ctx)
}

func (run *importing) add(ctx context.Context, im *importer.Importer, path string) error {
	if path == "-" {
		// What is piped in for another time is another file, not the same one grown.
		name := "standard input"
		if im.Live {
			name += " from " + time.Now().UTC().Format(time.RFC3339)
		} else if !im.Stated.IsZero() {
			name += " of " + im.Stated.UTC().Format(time.RFC3339)
		}
		return im.Add(ctx, name, run.con.in)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w: %w", importer.ErrNotImported, err)
	}
	defer file.Close()
	return im.Add(ctx, filepath.Base(path), file)
}

func (run *importing) badLine(name string, err *telegramlog.LineError) {
	if run.badLines++; run.badLines <= maxNamed {
		fmt.Fprintf(run.con.err, "%s: %v\n", name, err)
		run.named = append(run.named, err.Message())
	}
}

// unsaid returns an upload's detail without the lines that have been named.
func (run *importing) unsaid(detail message.Message) string {
	named := func(part message.Message) bool { return slices.Contains(run.named, part) }
	return message.Join(slices.DeleteFunc(detail.Parts(), named)...).String()
}

func (run *importing) summarize(ctx context.Context, store *db.DB, before statusdb.Counts, files []*importer.File) error {
	ctx = context.WithoutCancel(ctx)
	repeated, troubled := 0, 0
	for _, file := range files {
		whole, err := importer.WholeFile(ctx, store, file.Uploads)
		if err != nil {
			return err
		}
		if whole.State == uploaddb.Unreadable && !file.Cut {
			run.failed++
		}
		if file.Repeated {
			repeated++
		}
		if whole.Detail == "" && len(file.Remarks) == 0 {
			continue
		}
		troubled++
		for _, remark := range append(file.Remarks, run.unsaid(uploaddb.MessageOf(whole))) {
			if remark != "" && (troubled <= maxNamed || file.Redated) {
				fmt.Fprintf(run.con.err, "%s: %s\n", file.Name, remark)
			}
		}
	}
	after, err := statusdb.Totals(ctx, store)
	if err != nil {
		return err
	}
	fmt.Fprintf(run.con.out, "Imported %s (%d stored before, %d with remarks, %s): %s, %s.\n",
		plural.Count(len(files), "file"), repeated, troubled, plural.Count(run.badLines, "bad line"),
		plural.Count(max(0, after.Frames-before.Frames), "new frame"), plural.Count(max(0, after.Readings-before.Readings), "new reading"))
	if run.failed > 0 {
		return fmt.Errorf("%s could not be read, as told above", plural.Count(run.failed, "file"))
	}
	return nil
}
