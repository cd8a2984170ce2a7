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

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/importer"
	"amrftp/internal/message"
	"amrftp/internal/plural"
	"amrftp/internal/refusal"
	"amrftp/internal/source/makes"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// maxNamed bounds how many troubled files are named one by one.
const maxNamed = 50

type importCommand struct {
	Paths []string `arg:"" name:"path" help:"Gateways' files, telegram logs, folders of them, or \"-\" for standard input."`
	Time  string   `xor:"time" placeholder:"TIME" help:"When a log's undated lines were heard. Without it they stay out of billing. To correct it, import the same file again."`
	Live  bool     `xor:"time" help:"Standard input comes from a running receiver: undated lines were heard just now."`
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
		before, err := statusdb.Totals(ctx, store)
		if err != nil {
			return err
		}
		var result app.ImportResult
		err = site.whileDecoding(ctx, con, store, func() (err error) {
			result, err = c.importAll(ctx, con, store, paths)
			return err
		})
		if errors.Is(err, refusal.ErrInvalid) {
			return fmt.Errorf("--time: %w", err)
		} else if err != nil {
			return err
		}
		return summarizeImport(context.WithoutCancel(ctx), con, store, before, result)
	})
}

func (c *importCommand) importAll(ctx context.Context, con console, store *db.DB, paths []string) (app.ImportResult, error) {
	bar := newProgress(con, "importing", int64(len(paths)))
	defer func() { _ = bar.Finish() }()
	files := make([]app.ImportFile, len(paths))
	for i, path := range paths {
		files[i] = app.ImportFile{Path: filepath.ToSlash(path), Open: func() (io.ReadCloser, error) {
			_ = bar.Set(i)
			return os.Open(path)
		}}
		if path == "-" {
			files[i] = app.ImportFile{Open: func() (io.ReadCloser, error) { return io.NopCloser(con.in), nil }}
		}
	}
	return app.Import(ctx, store, app.ImportRequest{
		Files: files, Time: c.Time, Live: c.Live,
		OnProblem: func(p app.ImportProblem) { fmt.Fprintf(con.err, "%s: %s\n", p.File, p.What) },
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
			fmt.Fprintf(con.err, "%s: passed over %s not named like a gateway's file or a log\n", argument, plural.Count(skipped, "file"))
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("found no gateway's file and no log to import")
	}
	return paths, nil
}

var (
	// logName also matches a rotated log: radio.log.1, radio.log-20260313 and radio.log.2.gz.
	logName = regexp.MustCompile(`(?i)\.gp2|\.(?:log(?:[.-][\d-]+)?|txt|hex)(?:\.gz)?$`)
	// maybeLogName matches files that more often hold something else.
	maybeLogName = regexp.MustCompile(`(?i)(?:\.(?:[ct]sv|xlsx|xml|rdy|jsonl?|ndjson)|^(?:syslog|messages)(?:[.-][\d-]+)?)(?:\.gz)?$`)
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
	_, known := makes.All().Label(name, start)
	return known
}

// unsaid returns a file's detail without the bad lines that have been printed.
func unsaid(file *importer.File, detail message.Message, printed []app.ImportProblem) string {
	said := func(part message.Message) bool {
		return slices.Contains(printed, app.ImportProblem{File: file.Name, What: part})
	}
	return message.Join(slices.DeleteFunc(detail.Parts(), said)...).String()
}

func summarizeImport(ctx context.Context, con console, store *db.DB, before statusdb.Counts, result app.ImportResult) error {
	for _, warning := range result.Warnings {
		fmt.Fprintln(con.err, "Warning:", warning)
	}
	failed, troubled := result.Refused, 0
	for _, file := range result.Files {
		whole, err := importer.WholeFile(ctx, store, file.Uploads)
		if err != nil {
			return err
		}
		if (whole.State == uploaddb.Unreadable || whole.State == uploaddb.Kept) && !file.Cut {
			failed++
		}
		if whole.Detail == "" && len(file.Remarks) == 0 {
			continue
		}
		troubled++
		for _, remark := range append(file.Remarks, unsaid(file, uploaddb.MessageOf(whole), result.Problems)) {
			if remark != "" && (troubled <= maxNamed || file.Redated) {
				fmt.Fprintf(con.err, "%s: %s\n", file.Name, remark)
			}
		}
	}
	after, err := statusdb.Totals(ctx, store)
	if err != nil {
		return err
	}
	fmt.Fprintf(con.out, "Imported %s (%d stored before, %d with remarks, %s): %s, %s.\n",
		plural.Count(len(result.Files), "file"), result.Repeated, troubled, plural.Count(result.BadLines, "bad line"),
		plural.Count(max(0, after.Frames-before.Frames), "new frame"), plural.Count(max(0, after.Readings-before.Readings), "new reading"))
	if failed > 0 {
		return fmt.Errorf("%s could not be read, as told above", plural.Count(failed, "file"))
	}
	return nil
}
