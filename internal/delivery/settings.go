// Package delivery sends saved exports out by themselves: to a folder, by SFTP or by mail.
//
// A delivery is an outlet, whose queue is its waiting runs. A run's file is made anew at each try.
package delivery

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
)

// What names an export.
type What string

// The exports that can be delivered.
const (
	Consumption What = "consumption"
	Readings    What = "readings"
	Balance     What = "balance"
)

// Settings are a delivery as it is stored. Their JSON is a storage format.
type Settings struct {
	What What `json:"what"`
	Schedule
	// Buildings are ids. None stands for the whole site.
	Buildings []int64       `json:"buildings,omitempty"`
	Preset    report.Preset `json:"preset"`
	// One of the targets is set.
	Folder Folder `json:"folder,omitempty"`
	SFTP   *SFTP  `json:"sftp,omitempty"`
	Mail   *Mail  `json:"mail,omitempty"`
}

// target is where files go.
type target interface {
	// String describes it without a secret.
	String() string
	put(ctx context.Context, d db.Reader, f *file) error
}

func (s Settings) target() target {
	switch {
	case s.SFTP != nil:
		return s.SFTP
	case s.Mail != nil:
		return s.Mail
	}
	return s.Folder
}

// Target describes where the files go, without a secret.
func (s Settings) Target() string { return s.target().String() }

// Request is a delivery in the words of a person. Its JSON is the API's.
type Request struct {
	What  What  `json:"what"`
	Every Every `json:"every"`
	// DaysAfter is nil for the usual number.
	DaysAfter *int     `json:"days_after"`
	Buildings []string `json:"buildings"`
	Preset    string   `json:"preset"`
	Folder    string   `json:"folder"`
	SFTP      *SFTP    `json:"sftp"`
	Mail      *Mail    `json:"mail"`
}

// Settings checks a request. before is what it replaces, or zero: secrets that are left out are kept, if they are for the same server.
func (r Request) Settings(ctx context.Context, d db.Reader, before Settings) (s Settings, err error) {
	if s.What = r.What; !slices.Contains([]What{Consumption, Readings, Balance}, r.What) {
		return s, refusal.Field("what", "%.30q cannot be delivered: choose consumption, readings or balance", r.What)
	}
	if s.Schedule, err = newSchedule(r.Every, r.DaysAfter); err != nil {
		return s, err
	}
	if err := s.Preset.UnmarshalText([]byte(cmp.Or(r.Preset, string(report.Standard)))); err != nil {
		return s, refusal.Field("preset", "%v", err)
	}
	for _, name := range r.Buildings {
		building, err := pointdb.FindBuilding(ctx, d, name)
		if errors.Is(err, refusal.ErrNotFound) || err == nil && building.ID == 0 { // no name must not come to mean all
			return s, refusal.Field("buildings", "there is no building %.60q", name)
		}
		if err != nil {
			return s, err
		}
		if !slices.Contains(s.Buildings, building.ID) {
			s.Buildings = append(s.Buildings, building.ID)
		}
	}
	switch folder := strings.TrimSpace(r.Folder); {
	case folder != "" && r.SFTP == nil && r.Mail == nil:
		s.Folder, err = newFolder(folder)
	case folder == "" && r.SFTP != nil && r.Mail == nil:
		s.SFTP, err = r.SFTP.cleaned(before.SFTP)
	case folder == "" && r.SFTP == nil && r.Mail != nil:
		s.Mail, err = r.Mail.cleaned(ctx, d)
	default:
		err = refusal.Errorf(refusal.ErrInvalid, "give one target: a folder, sftp or mail")
	}
	return s, err
}
