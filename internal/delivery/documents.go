package delivery

import (
	"context"
	"fmt"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/report"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/settingdb"
)

// Document is a delivery as the pages, the API and the command line show it. It holds no secret.
type Document struct {
	Name      string        `json:"name"`
	What      What          `json:"what"`
	Every     Every         `json:"every"`
	DaysAfter int           `json:"days_after"`
	WholeSite bool          `json:"whole_site"`
	Buildings []string      `json:"buildings"`
	Preset    report.Preset `json:"preset"`
	Target    string        `json:"target"`
	HostKey   string        `json:"host_key,omitempty"`
	// Unconfirmed is set for an SFTP server without a HostKey.
	Unconfirmed bool         `json:"host_key_unconfirmed,omitempty"`
	Next        time.Time    `json:"next,omitzero"`
	Waiting     int          `json:"waiting"`
	LastSent    time.Time    `json:"last_sent,omitzero"`
	Failure     string       `json:"failure,omitempty"`
	LastRun     *RunDocument `json:"last_run,omitempty"`
}

// Describe returns the delivery's document.
func (d Delivery) Describe(ctx context.Context, r db.Reader) (Document, error) {
	s := d.Settings
	doc := Document{
		Name: d.Name, What: s.What, Every: s.Every, DaysAfter: s.DaysAfter, WholeSite: s.Buildings == nil, Buildings: []string{},
		Preset: s.Preset, Target: s.Target(), LastSent: d.Sent, Failure: d.Failure,
	}
	if s.SFTP != nil {
		doc.HostKey, doc.Unconfirmed = s.SFTP.HostKey, s.SFTP.HostKey == ""
	}
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return doc, err
	}
	doc.Next = s.Next(d.SentUpTo, zone).UTC()
	buildings, err := d.buildings(ctx, r)
	if err != nil {
		return doc, err
	}
	for _, building := range buildings {
		doc.Buildings = append(doc.Buildings, building.Name)
	}
	queued, err := deliverydb.Queued(ctx, r, d.ID)
	if err != nil {
		return doc, err
	}
	doc.Waiting = len(queued)
	last, err := deliverydb.Runs(ctx, r, d.ID, 0, 1)
	if len(last) > 0 {
		doc.LastRun = new(DescribeRun(last[0]))
	}
	return doc, err
}

// Documents returns the document of each delivery, and never nil.
func Documents(ctx context.Context, r db.Reader) ([]Document, error) {
	all, err := All(ctx, r)
	documents := make([]Document, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		documents[i], err = all[i].Describe(ctx, r)
	}
	return documents, err
}

// Failed is the outcome of a run that waits after a failure. The others are the states.
const Failed deliverydb.State = "failed"

// RunDocument is a run as it is shown.
type RunDocument struct {
	ID      int64            `json:"id"`
	From    string           `json:"from"`
	To      string           `json:"to"`
	Closing int64            `json:"closing,omitempty"`
	Outcome deliverydb.State `json:"outcome"`
	Queued  time.Time        `json:"queued"`
	AskedBy string           `json:"asked_by,omitempty"`
	Tries   int              `json:"tries"`
	Tried   time.Time        `json:"tried,omitzero"`
	// File and Counts are missing until a file has been made.
	File string `json:"file,omitempty"`
	*Counts
	Failure string `json:"failure,omitempty"`
}

// Counts are those of a file's rows. An open one is not billable, or is an incomplete balance.
type Counts struct {
	Rows     int64 `json:"rows"`
	OpenRows int64 `json:"open_rows"`
}

// DescribeRun returns a run's document.
func DescribeRun(run deliverydb.Run) RunDocument {
	doc := RunDocument{
		ID: run.ID, From: run.From, To: run.To, Closing: run.Closing, Outcome: run.State, Queued: run.Queued, AskedBy: run.AskedBy,
		Tries: run.Tries, Tried: run.Tried, File: run.File, Failure: run.Failure,
	}
	if run.State == deliverydb.Waiting && run.Failure != "" {
		doc.Outcome = Failed
	}
	if run.File != "" {
		doc.Counts = &Counts{run.Rows, run.OpenRows}
	}
	return doc
}

// Dates names the run's dates briefly.
func (r RunDocument) Dates() string { return Dates(deliverydb.Subject{From: r.From, To: r.To}) }

// Waits reports whether the run is still in the queue.
func (r RunDocument) Waits() bool { return r.Outcome == deliverydb.Waiting || r.Outcome == Failed }

// SentSentence tells of a run that has gone out.
func (r RunDocument) SentSentence() string {
	return fmt.Sprintf("Sent %s: %s, %d open.", r.File, plural.Count(r.Rows, "row"), r.OpenRows)
}

// Runs returns up to limit of a delivery's runs, newest first, from before the given id (0: from the newest). It is never nil.
func Runs(ctx context.Context, r db.Reader, name string, before int64, limit int) ([]RunDocument, error) {
	d, err := Find(ctx, r, name)
	if err != nil {
		return nil, err
	}
	runs, err := deliverydb.Runs(ctx, r, d.ID, before, limit)
	documents := make([]RunDocument, len(runs))
	for i, run := range runs {
		documents[i] = DescribeRun(run)
	}
	return documents, err
}

// Described returns the document of the delivery with a name.
func Described(ctx context.Context, r db.Reader, name string) (Document, error) {
	d, err := Find(ctx, r, name)
	if err != nil {
		return Document{}, err
	}
	return d.Describe(ctx, r)
}
