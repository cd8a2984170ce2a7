package db

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestAStepGivesWayToUploadsThatWereHeldUp(t *testing.T) {
	for name, c := range map[string]struct {
		uploads int
		waits   bool
	}{"one upload": {1, false}, "a crowd": {32, true}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWriter(session{})
				w.turn <- struct{}{}
				began := make(chan time.Time)
				go func() {
					w.takeTurnWhenIdle()
					began <- time.Now()
				}()

				time.Sleep(time.Minute) // a slow sync, on the test's own clock
				committed := time.Now()
				for range c.uploads {
					w.inflow.note(committed)
				}
				<-w.turn
				if waited := (<-began).Sub(committed); (waited > 0) != c.waits {
					t.Errorf("the step began %v after the uploads were committed", waited)
				}
			})
		})
	}
}
