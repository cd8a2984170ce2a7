package alert

import (
	"strings"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// Unfinished is how long a file with one of the PassingDetails may still be on its way, and raises no alert.
const Unfinished = 15 * time.Minute

// PassingDetails are those, as stored, of files that their senders are likely to rename or to fill.
func PassingDetails() []string {
	return []string{message.LookTemporary.Stored(), message.LookEmpty.Stored()}
}

// AddKept adds one alert for each sender and look of the files that no source reads. Its topic names both.
func (f Findings) AddKept(kept []statusdb.KeptUploads) {
	for _, k := range kept {
		detail := uploaddb.MessageOf(k.Newest)
		if detail.Code() == "" {
			continue // the first release's, and about to be offered to the sources again
		}
		key := alertdb.AlertKey{Kind: UploadUnreadable, Topic: strings.TrimSpace(string(detail.Code()) + " " + k.Login)}
		f[key] = message.AlertUploadKept(k.Newest.Name, detail, k.Count)
	}
}

// senderIn names whom the topic of such an alert is about.
func senderIn(topic string) string {
	if _, login, sent := strings.Cut(topic, " "); sent {
		return "account " + login
	}
	return "imported files"
}
