package delivery

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
)

// drafts, after a file's name, matches what a try that was cut off has left.
const drafts = ".*.partial"

// errReopened ends a run whose figures have been taken back.
var errReopened = refusal.Errorf(refusal.ErrConflict, "its period has been reopened; it goes out anew when it is closed again")

// file is a run's export, ready to be sent.
type file struct {
	run *deliverydb.Run
	// title says what it holds, for the subject of a mail.
	title, contentType string
	content            *io.SectionReader
}

// FilePrefix is what the names of a delivery's files begin with.
func FilePrefix(name string) string {
	const mostLetters = 40 // with the rest, a name stays within any file system's 255 bytes
	words := strings.FieldsFunc(name, func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	letters := []rune(strings.Join(words, "-"))
	for len(letters) > mostLetters || len(string(letters)) > 2*mostLetters {
		letters = letters[:len(letters)-1]
	}
	return string(letters)
}

// CheckSubject refuses what is not to be sent any more.
func CheckSubject(ctx context.Context, r db.Reader, s deliverydb.Subject) (closed perioddb.Period, err error) {
	if s.Closing == 0 {
		return closed, nil
	}
	if closed, err = perioddb.ByID(ctx, r, s.Closing); err == nil && closed.State != perioddb.Closed {
		err = errReopened
	}
	return closed, err
}

// withFile makes a run's file, notes its name and rows in the run, and hands it to send. The file is whole before a
// target sees any of it, so a slow target keeps no query open.
func (d Delivery) withFile(ctx context.Context, store *db.DB, run *deliverydb.Run, send func(*file) error) error {
	closed, err := CheckSubject(ctx, store, run.Subject)
	if err != nil {
		return err
	}
	parts, err := d.parts(ctx, store, run.Subject, closed.Building)
	if err != nil {
		return err
	}
	spool, err := os.CreateTemp("", "amrftp-delivery-")
	if err != nil {
		return err
	}
	if os.Remove(spool.Name()) != nil { // where an open file can go, not even a crash leaves it behind
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	tally, err := report.WriteParts(ctx, spool, store, parts...)
	if err != nil {
		return err
	}
	size, err := spool.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	words := []string{d.Name, string(d.Settings.What), Dates(run.Subject)}
	if closed.Building.ID != 0 {
		words = append(words, closed.Building.Name)
	}
	if closed.ID != 0 {
		words = append(words, fmt.Sprint("closing ", closed.ID))
	}
	f := file{run, strings.Join(words, ", "), d.Settings.Preset.ContentType(), io.NewSectionReader(spool, 0, size)}
	for i, word := range words {
		words[i] = FilePrefix(word)
	}
	run.File, run.Rows, run.OpenRows = strings.Join(words, "_")+d.Settings.Preset.Extension(), tally.Rows, tally.Open
	return send(&f)
}

// parts returns an export for each building. only is the one that was closed, or zero.
func (d Delivery) parts(ctx context.Context, r db.Reader, s deliverydb.Subject, only pointdb.Building) (parts []report.Part, err error) {
	buildings := []pointdb.Building{only}
	if d.Settings.Buildings != nil {
		if buildings, err = d.buildings(ctx, r); err != nil {
			return nil, err
		}
		buildings = slices.DeleteFunc(buildings, func(b pointdb.Building) bool { return only.ID != 0 && b.ID != only.ID })
	}
	for _, building := range buildings {
		selection := report.Selection{From: s.From, To: s.To, Building: building.Name}
		consumption := report.ConsumptionRequest{Selection: selection, Preset: d.Settings.Preset, Closing: s.Closing}
		switch d.Settings.What {
		case Consumption:
			parts = append(parts, consumption)
		case Readings:
			parts = append(parts, report.ReadingsRequest{Selection: selection, Preset: d.Settings.Preset})
		case Balance:
			parts = append(parts, consumption.Balance())
		}
	}
	if parts == nil {
		err = errors.New("none of the delivery's buildings is left for this run")
	}
	return parts, err
}
