package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/internal/ingest"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/telegramlog"
)

// maxNamed bounds how many bad lines, and how many troubled files, are named one by one.
const maxNamed = 50

type importCommand struct {
	Paths []string `arg:"" name:"path" help:"GP2 files, telegram logs, folders of them, or \"-\" for standard input."`
	Time  string   `xor:"time" placeholder:"TIME" help:"When a log's undated lines were heard. Without it they stay out of billing."`
	Live  bool     `xor:"time" help:"Standard input comes from a running receiver: undated lines were heard just now."`
}

// importing is one run of the command.
type importing struct {
	con                        console
	uploads                    []int64
	repeated, badLines, failed int
	// named are the faults of lines that have been printed. An upload's detail has them again.
	named []string
}

func (c *importCommand) Run(ctx context.Context, con console, site *installation) error {
	if c.Live && !slices.Equal(c.Paths, []string{"-"}) {
		return errors.New(`--live is for standard input alone: give "-" as the path`)
	}
	paths, err := findImports(con, c.Paths)
	if err != nil {
		return err
	}
	return site.withStore(ctx, func(store *data.Store) error {
		run := importing{con: con}
		importer := ingest.Importer{Store: store, Live: c.Live, BadLine: run.badLine, Stored: run.stored}
		zone, err := store.TimeZone(ctx)
		if err != nil {
			return err
		}
		if importer.Stated, err = report.ParseTime(c.Time, zone); err != nil {
			return fmt.Errorf("--time: %w", err)
		}
		if importer.Stated.After(time.Now().AddDate(0, 0, 1)) {
			return fmt.Errorf("--time: %s lies in the future; give the time at which the lines were heard", c.Time)
		}
		before, err := store.Counts(ctx)
		if err != nil {
			return err
		}
		err = site.whileDecoding(ctx, con, store, func() error { return run.addAll(ctx, &importer, paths) })
		if err != nil {
			return err
		}
		if importer.Damaged > 0 {
			fmt.Fprintf(con.err, "Left out %s that the receiver marked as damaged.\n", plural.Count(importer.Damaged, "frame"))
		}
		return run.summarize(ctx, store, before, importer.Stated)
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
			case (entry.Type().IsRegular() || entry.Type() == fs.ModeSymlink) && importableName(entry.Name()):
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

func importableName(name string) bool {
	if control, ok := gatewaycfg.ParseFileName(name); ok {
		return control.Kind == gatewaycfg.FileLog
	}
	name = strings.ToLower(name)
	rotated := strings.HasSuffix(strings.TrimRight(name, "0123456789"), ".log.")
	return strings.Contains(name, ".gp2") || rotated || slices.Contains([]string{".log", ".txt", ".hex"}, filepath.Ext(name))
}

func (run *importing) addAll(ctx context.Context, importer *ingest.Importer, paths []string) error {
	bar := newProgress(run.con, "importing", int64(len(paths)))
	defer func() { _ = bar.Finish() }()
	for _, path := range paths {
		err := ctx.Err()
		if err == nil {
			err = run.add(ctx, importer, path)
		}
		switch {
		case errors.Is(err, ingest.ErrNotImported):
			run.failed++
			fmt.Fprintf(run.con.err, "%s: %v\n", path, err)
		case errors.Is(err, context.Canceled) && importer.Live:
		case err != nil:
			return err
		}
		_ = bar.Add(1)
	}
	return importer.Flush(ctx)
}

func (run *importing) add(ctx context.Context, importer *ingest.Importer, path string) error {
	if path == "-" {
		// What is piped in for another time is another file, not the same one grown.
		name := "standard input"
		if importer.Live {
			name += " from " + time.Now().UTC().Format(time.RFC3339)
		} else if !importer.Stated.IsZero() {
			name += " of " + importer.Stated.UTC().Format(time.RFC3339)
		}
		return importer.Add(ctx, name, run.con.in)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w: %w", ingest.ErrNotImported, err)
	}
	defer file.Close()
	return importer.Add(ctx, filepath.Base(path), file)
}

func (run *importing) badLine(name string, err *telegramlog.LineError) {
	if run.badLines++; run.badLines <= maxNamed {
		fmt.Fprintf(run.con.err, "%s: %v\n", name, err)
		run.named = append(run.named, err.Error())
	}
}

// unsaid returns an upload's detail without the lines that have been named.
func (run *importing) unsaid(detail string) string {
	const separator = "; "
	detail = separator + detail
	for _, fault := range run.named {
		detail = strings.Replace(detail, separator+fault, "", 1)
	}
	return strings.TrimPrefix(detail, separator)
}

func (run *importing) stored(receipt data.Receipt) {
	run.uploads = append(run.uploads, receipt.UploadID)
	if receipt.Repeated {
		run.repeated++
	}
}

func (run *importing) summarize(ctx context.Context, store *data.Store, before data.Counts, stated time.Time) error {
	ctx = context.WithoutCancel(ctx)
	troubled := 0
	for _, id := range run.uploads {
		upload, err := store.Upload(ctx, id)
		if err != nil {
			return err
		}
		if upload.State == data.UploadUnreadable {
			run.failed++
		}
		if !stated.IsZero() && !upload.Stated.IsZero() && upload.Stated.Unix() != stated.Unix() {
			fmt.Fprintf(run.con.err, "%s: it was imported before, and keeps its time of %s\n", upload.Name, upload.Stated.Format(time.RFC3339))
		}
		if upload.Detail == "" {
			continue
		}
		troubled++
		if detail := run.unsaid(upload.Detail); detail != "" && troubled <= maxNamed {
			fmt.Fprintf(run.con.err, "%s: %s\n", upload.Name, detail)
		}
	}
	after, err := store.Counts(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(run.con.out, "Imported %s (%d stored before, %d with remarks, %s): %s, %s.\n",
		plural.Count(len(run.uploads), "file"), run.repeated, troubled, plural.Count(run.badLines, "bad line"),
		plural.Count(after.Frames-before.Frames, "new frame"), plural.Count(after.Readings-before.Readings, "new reading"))
	if run.failed > 0 {
		return fmt.Errorf("%s could not be read, as told above", plural.Count(run.failed, "file"))
	}
	return nil
}
