package delivery

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"amrftp/internal/store/deliverydb"
)

// slowCopy makes each step of a copy take a time that nothing can cut short, as a share does.
type slowCopy time.Duration

func (c slowCopy) ReadAt(p []byte, _ int64) (int, error) {
	time.Sleep(time.Duration(c))
	return len(p), nil
}

func TestOnlyATargetThatDoesNotGetOnIsGivenUp(t *testing.T) {
	for name, c := range map[string]struct {
		step, stopAfter time.Duration
		want            error
		files           int
	}{
		"slow":                  {9 * time.Minute, 99 * time.Hour, nil, 1},
		"hanging":               {time.Hour, 99 * time.Hour, errStalled, 0},
		"hanging while we stop": {time.Hour, time.Second, context.DeadlineExceeded, 0},
	} {
		folder := t.TempDir()
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), c.stopAfter)
			defer cancel()
			began := time.Now()
			err := putUnlessStalled(ctx, nil, Folder(folder), file{run: &deliverydb.Run{File: "a.csv"}, content: io.NewSectionReader(slowCopy(c.step), 0, 100_000)})
			if took := time.Since(began); !errors.Is(err, c.want) || took >= time.Hour {
				t.Errorf("%s: it gives %v after %v", name, err, took)
			}
			time.Sleep(24 * time.Hour)
			if left, _ := os.ReadDir(folder); len(left) != c.files {
				t.Errorf("%s: once the copy has ended, the folder holds %v", name, left)
			}
		})
	}
}
