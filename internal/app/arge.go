package app

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
)

// CheckArgeLogin returns the buildings that a token of the scope arge sees. Any other login is a refusal.ErrWrongLogin.
func CheckArgeLogin(ctx context.Context, d *db.DB, name, secret string) ([]pointdb.Building, error) {
	token, err := userdb.UseToken(ctx, d, secret, time.Now())
	if db.IgnoreNotFound(err) != nil {
		return nil, err
	}
	if err != nil || token.Scope != userdb.ScopeArge || token.Name != userdb.FoldName(name) {
		return nil, refusal.ErrWrongLogin
	}
	return argedb.BuildingsOf(ctx, d, token.Name)
}

// FindBillingUnit returns that of some buildings which has a number, and the number as it is spelt. Of any other it tells nothing.
func FindBillingUnit(ctx context.Context, d db.Reader, among []pointdb.Building, number string) (pointdb.Building, arge.Reference, error) {
	set, err := argedb.BuildingNumbers(ctx, d)
	if err != nil {
		return pointdb.Building{}, arge.Reference{}, err
	}
	numbering := arge.Buildings(set)
	for _, b := range among {
		if e := numbering.Of(b.Name); e.Number != "" && fold.Text(e.Number) == fold.Text(number) {
			return b, arge.Reference{Number: e.Number}, nil
		}
	}
	return pointdb.Building{}, arge.Reference{}, refusal.Errorf(refusal.ErrNotFound, "this login has no billing unit of that number")
}

// ArgeMonths is report.ArgeMonths with the time at which each was first found to be as it is now. Readings, edits, closings
// and numbers all bear on a month, so it is compared with what it came to last.
func ArgeMonths(ctx context.Context, d *db.DB, building pointdb.Building, within period.Period, now time.Time) ([]report.ArgeMonth, error) {
	months, err := report.ArgeMonths(ctx, d, building, within, now)
	if err != nil {
		return nil, err
	}
	updates, err := argedb.Updates(ctx, d, building.ID)
	if err != nil {
		return nil, err
	}
	var changed []argedb.Update
	for i, month := range months {
		content, err := json.Marshal(month.Units)
		if err != nil {
			return nil, err
		}
		u, digest := updates[month.Name], fmt.Sprintf("%x", sha256.Sum256(content))
		if u.Digest != digest {
			u = argedb.Update{Month: month.Name, Digest: digest, At: time.Unix(max(now.Unix(), u.At.Unix()+1), 0)}
			changed = append(changed, u)
		}
		months[i].Updated = u.At.UTC()
	}
	if changed == nil {
		return months, nil
	}
	err = d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		for _, u := range changed {
			argedb.SetUpdate(tx, building.ID, u)
		}
		return nil
	})
	if errors.Is(err, db.ErrUnavailable) { // the figures are right all the same, and will only seem new once more
		err = nil
	}
	return months, err
}
