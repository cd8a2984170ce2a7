package pages

import (
	"net/http"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
)

// question sends a form back with its doubts, unless the person has confirmed those very ones. RefuseFields takes the
// error, and the template "problems" then shows the doubts with a box to tick.
func (f form) question(doubts []billing.Doubt) error {
	var sentences []string
	for _, doubt := range doubts {
		sentences = append(sentences, wording.Sentence(doubt.Text))
	}
	if words := strings.Join(sentences, " "); words != "" && f.Get("doubted") != words {
		return refusal.Field("doubts", "%s", words)
	}
	return nil
}

// questionSwap is question for a swap, or with the zero point for the first meter of a new one.
func (s *server) questionSwap(r *http.Request, f form, point pointdb.Point, swap points.Swap) error {
	doubts, err := app.SwapDoubts(r.Context(), s.store, point, swap)
	if err != nil {
		return err
	}
	return f.question(doubts)
}
