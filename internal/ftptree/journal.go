package ftptree

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"time"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/store/gatewaydb"
)

const (
	// gatherFor is how long sessions are collected for one write, so that they cost the uploads few syncs.
	gatherFor = 200 * time.Millisecond
	// maxGathered bounds the memory that sessions take while the store is slow or away.
	maxGathered = 4096
)

// journal stores the sessions that have ended, many at a time.
//
// The first to arrive stays to write for those that follow. Its client has already left, and ftpd's shutdown waits
// for it, so nothing has to be started or stopped.
type journal struct {
	store *db.DB
	log   *slog.Logger

	writing sync.Mutex

	mu       sync.Mutex
	gathered []gatewaydb.FTPSession
	dropped  int
}

func (j *journal) add(session gatewaydb.FTPSession) {
	j.mu.Lock()
	first := len(j.gathered) == 0
	if len(j.gathered) < maxGathered {
		j.gathered = append(j.gathered, session)
	} else {
		j.dropped++
	}
	j.mu.Unlock()
	if first {
		time.Sleep(gatherFor)
		j.write()
	}
}

func (j *journal) write() {
	j.writing.Lock()
	defer j.writing.Unlock()
	j.mu.Lock()
	sessions, dropped := j.gathered, j.dropped
	j.gathered, j.dropped = nil, 0
	j.mu.Unlock()

	if err := inbox.RecordSessions(context.Background(), j.store, sessions); err != nil {
		j.log.Warn("FTP transcripts could not be stored", "error", err)
	}
	if dropped > 0 {
		j.log.Warn("FTP transcripts were dropped, since the store did not keep up", "count", dropped)
	}
}

func transcriptOf(login string, t ftpd.Transcript) gatewaydb.Transcript {
	lines := make([]gatewaydb.TranscriptLine, len(t.Lines))
	for i, line := range t.Lines {
		if user, ok := strings.CutPrefix(line.Text, "USER "); ok && line.FromClient && user != login {
			line.Text = "USER ****" // it may be a password in the wrong place
		}
		lines[i] = gatewaydb.TranscriptLine{Millis: line.At.Sub(t.Started).Milliseconds(), FromClient: line.FromClient, Text: line.Text}
	}
	return gatewaydb.Transcript{Login: login, Peer: t.Peer.String(), Started: t.Started, Ended: t.Ended, Lines: lines}
}
