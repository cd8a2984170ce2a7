package mqtt

import (
	"cmp"
	"strings"

	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
)

// Topic is the pattern of the meters' topics.
type Topic string

// historyLevel follows a meter's topic for the readings that must not replace its newest.
const historyLevel = "/history"

func (t Topic) check() error {
	example := t.of(meterdb.Meter{})
	switch {
	case !strings.Contains(string(t), "{meter}"):
		return refusal.Field("topic", "the topic must hold {meter}, as in %s", DefaultTopic)
	case strings.ContainsAny(example, "{}"):
		return refusal.Field("topic", "only {meter}, {medium} and {name} can be filled in")
	case strings.ContainsAny(example, "+#") || t[0] == '$' || !isPlainText(string(t)) || strings.Count(example, "/") > 20:
		return refusal.Field("topic", "a topic is one short line without + or #, and does not begin with $")
	}
	return nil
}

func (t Topic) of(m meterdb.Meter) string {
	topic := strings.ReplaceAll(string(t), "{meter}", level(m.Designation()))
	topic = strings.ReplaceAll(topic, "{medium}", level(string(m.Identity.Medium)))
	return strings.ReplaceAll(topic, "{name}", level(m.Name))
}

// ofAlerts is below the levels that all meters share.
func (t Topic) ofAlerts(kind alertdb.Kind) string {
	fixed, _, _ := strings.Cut(string(t), "{")
	return cmp.Or(fixed[:strings.LastIndex(fixed, "/")+1], "amrftp/") + "alerts/" + string(kind)
}

// level makes any text one level of a topic.
func level(text string) string {
	return cmp.Or(strings.Map(func(r rune) rune {
		if strings.ContainsRune("+#/${}", r) || isUnprintable(r) {
			return '_'
		}
		return r
	}, text), "_")
}
