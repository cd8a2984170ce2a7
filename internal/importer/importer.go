// Package importer brings an operator's files and streams into the store, where the pipeline finds them.
package importer

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/message"
	"amrftp/internal/source/logfile"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// Files are stored in groups, for the sake of fewer syncs.
const (
	groupFiles = 200
	groupBytes = 2 << 20
)

// maxNameBytes holds any name that a file system allows, and fits PostgreSQL's index of names.
const maxNameBytes = 1024

// ErrNotImported marks a fault of one file, after which an Importer can go on.
var ErrNotImported = errors.New("not imported")

// Importer brings in files and streams of any size. Set its fields, call Add for each, and then Flush.
type Importer struct {
	Store *db.DB
	// Stated is the time for a log's undated lines, or zero. It replaces another that the same file was given before.
	Stated time.Time
	// Live gives undated lines the time at which they are read.
	Live bool
	// BadLine is told of each line of a log that cannot be read.
	BadLine func(name string, err *telegramlog.LineError)
	// Changed is called in each transaction that stores something new.
	Changed func(context.Context, db.Tx)
	// Correct gives the Stated time to the uploads of a log that was imported before with another.
	Correct func(ctx context.Context, name string, uploads []int64) error

	// Files are those of which something has been stored.
	Files []*File

	group []heldArrival
	bytes int
}

// File says what became of a file.
type File struct {
	Name string
	// Uploads has several ids for a long log, which is stored in parts.
	Uploads []int64
	// Repeated is set if all of it was stored already, and Redated if it was given another time now.
	Repeated, Redated bool
	// Cut is set if Add returned an error for the rest of it.
	Cut bool
	// Remarks say how a log's times were understood, and what was left out of it.
	Remarks []string
}

type heldArrival struct {
	uploaddb.Arrival
	file *File
}

// Add reads one file, given its base name. What it reads may not be stored before Flush.
func (im *Importer) Add(ctx context.Context, name string, source io.Reader) error {
	if len(name) > maxNameBytes {
		return fmt.Errorf("%w: its name is longer than %d bytes", ErrNotImported, maxNameBytes)
	}
	in := bufio.NewReader(source)
	_, err := in.Peek(1)
	head, _ := in.Peek(in.Buffered()) // no more, since a pipe may pause
	file, label := &File{Name: name}, ingest.LabelImported(name, head)
	if errors.Is(err, io.EOF) && !uploaddb.IsOtherMake(label.Source) { // which may send empty markers
		return fmt.Errorf("%w: it is empty", ErrNotImported)
	}
	if label.Kind == uploaddb.KindTelegramLog {
		err := im.addLog(ctx, file, label, in)
		file.Cut = err != nil
		return err
	}
	content, err := io.ReadAll(io.LimitReader(in, uploaddb.MaxSize+1))
	if err == nil && len(content) > uploaddb.MaxSize {
		err = uploaddb.ErrTooLarge
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNotImported, err)
	}
	return im.hold(ctx, file, uploaddb.Arrival{Label: label, Content: content})
}

func (im *Importer) hold(ctx context.Context, file *File, arrival uploaddb.Arrival) error {
	im.group, im.bytes = append(im.group, heldArrival{arrival, file}), im.bytes+len(arrival.Content)
	if len(im.group) < groupFiles && im.bytes < groupBytes {
		return nil
	}
	return im.Flush(ctx)
}

// Flush stores what has been read, even if ctx has ended: a pipe cannot be read again.
func (im *Importer) Flush(ctx context.Context) error {
	group := im.group
	if len(group) == 0 {
		return nil
	}
	im.group, im.bytes = nil, 0
	arrivals := make([]uploaddb.Arrival, len(group))
	for i, held := range group {
		arrivals[i] = held.Arrival
	}
	receipts, err := inbox.ReceiveWith(context.WithoutCancel(ctx), im.Store, arrivals, im.Changed)
	for i, receipt := range receipts {
		file := group[i].file
		if len(file.Uploads) == 0 {
			im.Files, file.Repeated = append(im.Files, file), true
		}
		file.Uploads, file.Repeated = append(file.Uploads, receipt.UploadID), file.Repeated && receipt.Repeated
	}
	return err
}

// WholeFile describes the uploads that are the parts of one file as if they were one, with the first's id.
func WholeFile(ctx context.Context, store *db.DB, parts []int64) (whole uploaddb.Upload, err error) {
	var details []message.Message
	for i, id := range parts {
		part, err := uploaddb.ByID(ctx, store, id)
		if err != nil {
			return uploaddb.Upload{}, err
		}
		if part.Detail != "" {
			details = append(details, uploaddb.MessageOf(part))
		}
		if i == 0 {
			whole = part
			whole.Name, _ = logfile.CutPartName(part.Name)
			continue
		}
		whole.Size, whole.Frames = whole.Size+part.Size, whole.Frames+part.Frames
		if whole.State == uploaddb.Queued || part.State == uploaddb.Queued {
			whole.State = uploaddb.Queued
		} else if part.State != whole.State {
			whole.State = uploaddb.PartlyRead
		}
	}
	const mostDetails = 3
	if more := len(details) - mostDetails; more > 0 {
		details = slices.Replace(details, mostDetails, len(details), message.UploadMoreInLaterParts)
	}
	uploaddb.SetMessage(&whole, message.Join(details...))
	return whole, nil
}
