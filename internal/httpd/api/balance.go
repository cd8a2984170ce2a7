package api

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/db"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/meters"
)

// balanceReply has the columns of the CSV export, and says why a row is incomplete.
type balanceReply struct {
	Building   string        `json:"building"`
	Medium     meters.Medium `json:"medium,omitempty"`
	Unit       meters.Unit   `json:"unit,omitempty"`
	Start      time.Time     `json:"start"`
	End        time.Time     `json:"end"`
	Main       json.Number   `json:"main,omitempty"`
	Submeters  json.Number   `json:"submeters,omitempty"`
	Difference json.Number   `json:"difference,omitempty"`
	Share      json.Number   `json:"share,omitempty"`
	Quality    string        `json:"quality"`
	Cause      balance.Lack  `json:"cause,omitempty"`
	Missing    []int64       `json:"missing_point_ids,omitempty"`
}

func balanceReplyOf(r balance.Row) balanceReply {
	ifKnown := func(figure *meters.Decimal) json.Number {
		if figure == nil {
			return ""
		}
		return exactly(*figure)
	}
	reply := balanceReply{
		Building: r.Building.Name, Medium: r.Medium, Unit: r.Unit, Start: r.From, End: r.To, Main: ifKnown(r.Main), Submeters: ifKnown(r.Submeters),
		Difference: ifKnown(r.Difference), Share: ifKnown(r.Share()), Quality: r.Quality(), Cause: r.Lack,
	}
	for _, p := range r.Missing {
		reply.Missing = append(reply.Missing, p.ID)
	}
	return reply
}

// queriedBalance takes the parameters that the balance shares with consumption.
func queriedBalance(r *http.Request) (report.BalanceRequest, error) {
	request, err := queriedConsumption(r)
	return request.Balance(), err
}

func (s *server) listBalance(w http.ResponseWriter, r *http.Request) error {
	request, err := queriedBalance(r)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return guard.AsBadRequest(s.guard.Export(r, balanceAsJSON{request})(w))
}

// balanceAsJSON is a report.Export.
type balanceAsJSON struct{ report.BalanceRequest }

func (b balanceAsJSON) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	return streamItems(w, func(add func(balanceReply) error) error {
		return report.EachBalance(ctx, store, b.BalanceRequest, func(r balance.Row) error { return add(balanceReplyOf(r)) })
	})
}

func (s *server) exportBalance(w http.ResponseWriter, r *http.Request) error {
	request, err := queriedBalance(r)
	if err != nil {
		return err
	}
	return download.Table(w, "balance", request.Preset, s.guard.Export(r, request))
}
