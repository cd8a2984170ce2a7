package ingest

import (
	"amrftp/gatewaycfg"
	"amrftp/internal/plural"
)

func (c *contents) readGatewayLog(content []byte) {
	log := gatewaycfg.ParseLog(content)
	c.log = log.Entries
	if len(c.log) > maxLogEntries {
		c.log = c.log[len(c.log)-maxLogEntries:]
		c.note("only its last %d entries were read", maxLogEntries)
	}
	if log.Junk > 0 {
		c.note("%s not a log entry", plural.Either(log.Junk, "line is", "lines are"))
	}
}

// maxLogEntries is over 25 years of a line a day.
const maxLogEntries = 10_000
