package ftpd

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	transcriptHead = 100 // lines kept from the start
	transcriptTail = 100 // lines kept from the end
	maxTextLength  = 300 // bytes of a line or name in a transcript or the log
	mask           = "****"
)

// recorder keeps the start and the end of a conversation.
type recorder struct {
	started time.Time
	head    []Line
	tail    []Line
	omitted int
}

func (r *recorder) add(line Line) {
	if len(r.head) < transcriptHead {
		r.head = append(r.head, line)
		return
	}
	if len(r.tail) == transcriptTail {
		r.tail = r.tail[1:]
		r.omitted++
	}
	r.tail = append(r.tail, line)
}

func (r *recorder) finish(peer netip.AddrPort) Transcript {
	var gap []Line
	if r.omitted > 0 {
		gap = []Line{{At: r.tail[0].At, Text: fmt.Sprintf("(%d lines left out)", r.omitted)}}
	}
	return Transcript{Peer: peer, Started: r.started, Ended: time.Now(), Lines: slices.Concat(r.head, gap, r.tail)}
}

// maskCommand returns a command as it may be kept. Before the login, a line that does not start like a command
// may be a password on its own.
func maskCommand(verb, arg string, loggedIn bool) string {
	notLetter := func(r rune) bool { return r < 'A' || r > 'Z' }
	switch {
	case strings.HasPrefix(verb, "PASS"), strings.HasPrefix(verb, "ACCT"):
		return verb[:4] + " " + mask
	case !loggedIn && (len(verb) > 4 || strings.ContainsFunc(verb, notLetter)):
		return mask
	case arg == "":
		return verb
	case !loggedIn && !slices.Contains([]string{"USER", "AUTH", "PBSZ", "PROT", "OPTS", "CLNT"}, verb):
		return verb + " " + mask
	}
	return verb + " " + arg
}

// printable makes a client's text safe to show: short, valid UTF-8 and without control characters.
func printable(text string) string {
	if len(text) > maxTextLength {
		text = text[:maxTextLength] + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

func hasControl(text string) bool { return strings.ContainsFunc(text, unicode.IsControl) }
