package adeunis

import (
	"amrftp/gatewaycfg"
	"amrftp/internal/message"
	"amrftp/internal/source"
)

// Log is the source for the log in which a gateway says what it did with its control files.
type Log struct{}

// Kind implements source.Source.
func (Log) Kind() source.Kind { return "gateway_log" }

// ByName implements source.Source.
func (Log) ByName(name string) (source.Origin, bool) {
	parsed, ok := gatewaycfg.ParseFileName(name)
	if !ok || parsed.Kind != gatewaycfg.FileLog {
		return source.Origin{}, false
	}
	return source.Origin{Sender: source.Gateway, Serial: parsed.Serial.String()}, true
}

// ByContent knows no log: only the name says whose it is.
func (Log) ByContent(string, []byte) (source.Origin, bool) { return source.Origin{}, false }

// Read implements source.Source.
func (Log) Read(upload source.Upload) (*source.Contents, error) {
	log := gatewaycfg.ParseLog(upload.Content)
	c := &source.Contents{Log: log.Entries}
	if len(c.Log) > maxLogEntries {
		c.Log = c.Log[len(c.Log)-maxLogEntries:]
		c.Note(message.UploadTooManyEntries(maxLogEntries))
	}
	if log.Junk > 0 {
		c.Note(message.UploadJunkLines(log.Junk))
	}
	return c, nil
}

// maxLogEntries is over 25 years of a line a day.
const maxLogEntries = 10_000
