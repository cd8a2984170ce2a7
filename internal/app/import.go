package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/importer"
	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// maxNamedLines bounds how many bad lines an import names one by one.
const maxNamedLines = 50

// ImportRequest is what an operator brings.
type ImportRequest struct {
	Files []ImportFile
	// Time is when a log's undated lines were heard, as it was typed. It replaces another that the same log was given before.
	Time string
	// Live gives undated lines the time at which they are read. The import then lasts until its context ends.
	Live bool
	// OnProblem, if set, is told of each problem at once.
	OnProblem func(ImportProblem)
}

// ImportFile is a file of any size. It is opened when its turn comes.
type ImportFile struct {
	// Path ends in the file's name, after a slash. It is empty for standard input.
	Path string
	Open func() (io.ReadCloser, error)
}

// ImportProblem is a file, the rest of one, or a line, that was not stored.
type ImportProblem struct {
	File string
	What message.Message
}

// ImportResult says what was stored. Reading it is the pipeline's work, and comes afterwards.
type ImportResult struct {
	// Files are those of which something is stored. Repeated counts those that were stored before.
	Files    []*importer.File
	Repeated int
	Problems []ImportProblem
	// Refused counts the files among the Problems. BadLines counts all bad lines, and UnnamedLines those not among them.
	Refused, BadLines, UnnamedLines int
	// Warnings name the new gateways that look like a mistyped serial number.
	Warnings []string
}

// Import stores files for the pipeline. A problem with one does not stop the others, and what is stored stays stored
// if the import is interrupted. It is audited along with its first change.
func Import(ctx context.Context, d *db.DB, request ImportRequest) (result ImportResult, err error) {
	began := time.Now()
	stated, err := statedTime(ctx, d, request.Time, began)
	if err != nil {
		return result, err
	}
	report := func(file string, err error) {
		problem := ImportProblem{file, message.Of(err)}
		if result.Problems = append(result.Problems, problem); request.OnProblem != nil {
			request.OnProblem(problem)
		}
	}
	im := &importer.Importer{Store: d, Stated: stated, Live: request.Live}
	im.BadLine = func(name string, err *telegramlog.LineError) {
		if result.BadLines++; result.BadLines <= maxNamedLines {
			report(name, err)
		}
	}
	im.Changed = func(ctx context.Context, tx db.Tx) {
		recordImport(ctx, tx, nameOf(request.Files[0], im, began), len(request.Files))
		im.Changed = nil
	}
	im.Correct = func(ctx context.Context, name string, uploads []int64) error {
		return correctLogTime(ctx, d, name, uploads, stated)
	}

	for _, file := range request.Files {
		name := nameOf(file, im, began)
		switch err := addFile(ctx, im, name, file); {
		case errors.Is(err, importer.ErrNotImported):
			result.Refused++
			report(cmp.Or(file.Path, name), err)
		case errors.Is(err, context.Canceled) && request.Live:
		case err != nil:
			return result, err
		}
	}
	if err := im.Flush(ctx); err != nil {
		return result, err
	}
	result.Files, result.UnnamedLines = im.Files, max(result.BadLines-maxNamedLines, 0)
	for _, file := range im.Files {
		if file.Repeated {
			result.Repeated++
		}
	}
	result.Warnings, err = MistypedGateways(context.WithoutCancel(ctx), d, began)
	return result, err
}

// statedTime reads a time in the site's zone. A day's grace allows for one that was typed in another zone.
func statedTime(ctx context.Context, d db.Reader, typed string, now time.Time) (time.Time, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return time.Time{}, err
	}
	stated, err := period.ParseTime(typed, zone)
	if err == nil && stated.After(now.AddDate(0, 0, 1)) {
		err = refusal.Errorf(refusal.ErrInvalid, "%s lies in the future; give the time at which the lines were heard", typed)
	}
	return stated, refusal.InField("time", err)
}

// nameOf gives the name under which a file is stored. What is piped in for another time is another file, not the same one grown.
func nameOf(file ImportFile, im *importer.Importer, began time.Time) string {
	switch {
	case file.Path != "":
		return path.Base(file.Path)
	case im.Live:
		return "standard input from " + began.UTC().Format(time.RFC3339)
	case !im.Stated.IsZero():
		return "standard input of " + im.Stated.UTC().Format(time.RFC3339)
	}
	return "standard input"
}

func addFile(ctx context.Context, im *importer.Importer, name string, file ImportFile) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	content, err := file.Open()
	if err != nil {
		return fmt.Errorf("%w: %w", importer.ErrNotImported, err)
	}
	defer content.Close()
	return im.Add(ctx, name, content)
}

func correctLogTime(ctx context.Context, d *db.DB, name string, uploads []int64, stated time.Time) error {
	defer d.AnnounceWork()
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		uploaddb.SetStated(tx, uploads, stated)
		auditdb.Record(ctx, tx, "correct the time of a log", db.Storable(name), stated.UTC().Format(time.RFC3339))
		return nil
	})
}

// AuditImport is for a program that has stored files by itself.
func AuditImport(ctx context.Context, d *db.DB, first string, files int) error {
	return d.Write(context.WithoutCancel(ctx), func(ctx context.Context, tx db.Tx) error {
		recordImport(ctx, tx, first, files)
		return nil
	})
}

func recordImport(ctx context.Context, tx db.Tx, first string, files int) {
	detail := ""
	if files > 1 {
		detail = fmt.Sprintf("and %d more", files-1)
	}
	auditdb.Record(ctx, tx, "upload files", fmt.Sprintf("%.200s", db.Storable(first)), detail)
}
