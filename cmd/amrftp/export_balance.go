package main

import (
	"context"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/report"
)

type exportBalanceCommand struct {
	countingFlags
	Every period.Every `placeholder:"day|month" help:"A row for each day or month, not one for the whole period."`
	fileFlags
}

func (c *exportBalanceCommand) Run(ctx context.Context, con console, site *installation) (err error) {
	request := report.BalanceRequest{PeriodQuery: c.query(), Every: c.Every, Preset: c.Preset}
	if request.Tolerance, err = billing.ParseTolerance(c.ToleranceDays); err != nil {
		return err
	}
	return c.export(ctx, con, site, request)
}
