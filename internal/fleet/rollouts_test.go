package fleet_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/fleet"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/rolloutdb"
)

// rollout was published on monday. A config's version is its id.
func rollout(id int, kind rolloutdb.Kind, state rolloutdb.State) rolloutdb.Rollout {
	r := rolloutdb.Rollout{ID: int64(id), Kind: kind, Version: id, Firmware: "3.1.0", State: state, Published: monday}
	r.Pending = state == rolloutdb.Published || state == rolloutdb.Fetched || state == rolloutdb.Failed
	if state != rolloutdb.Published {
		r.Fetched = monday.Add(time.Hour)
	}
	return r
}

func idsOf(rollouts []rolloutdb.Rollout) (ids []int64) {
	for _, r := range rollouts {
		ids = append(ids, r.ID)
	}
	return ids
}

const config, list, clearing, firmware = rolloutdb.KindConfig, rolloutdb.KindMeters, rolloutdb.KindClear, rolloutdb.KindFirmware

type rollouts = []rolloutdb.Rollout

func TestWhatIsOffered(t *testing.T) {
	running := rollout(1, config, rolloutdb.Installed)
	for name, c := range map[string]struct {
		rollouts rollouts
		want     []int64
	}{
		"the config that it runs":              {rollouts{running}, []int64{1}},
		"a newer one in its place":             {rollouts{running, rollout(2, config, rolloutdb.Published)}, []int64{2}},
		"a failed config once more":            {rollouts{running, rollout(2, config, rolloutdb.Failed)}, []int64{2}},
		"none, after one that it may have now": {rollouts{running, rollout(2, config, rolloutdb.Withdrawn)}, nil},
		"no failed firmware":                   {rollouts{rollout(1, firmware, rolloutdb.Failed)}, nil},
		"a list only after the clear command":  {rollouts{rollout(1, clearing, rolloutdb.Fetched), rollout(2, list, rolloutdb.Published)}, []int64{1}},
	} {
		if got := idsOf(fleet.Offered(c.rollouts, 1)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestListsAndClearCommandsGoTogether(t *testing.T) {
	taken := rollout(1, list, rolloutdb.Fetched)
	taken.Deleted = monday.Add(time.Hour)
	pending := rollouts{taken, rollout(2, list, rolloutdb.Failed), rollout(3, clearing, rolloutdb.Published),
		rollout(4, list, rolloutdb.Published), rollout(5, config, rolloutdb.Published)}

	added, takenOver := fleet.ReplacedByList(pending, false)
	anew, none := fleet.ReplacedByList(pending, true)
	for name, c := range map[string]struct {
		got  rollouts
		want []int64
	}{
		"an addition replaces":        {added, []int64{2, 4}},
		"an addition takes over":      {takenOver, []int64{4}},
		"a new list replaces":         {anew, []int64{1, 2, 3, 4}},
		"a new list takes over":       {none, nil},
		"withdrawing the list":        {fleet.WithdrawnWith(pending[3], pending), []int64{2, 3, 4}},
		"dismissing a list's failure": {fleet.WithdrawnWith(pending[1], pending), []int64{2}},
		"withdrawing the config":      {fleet.WithdrawnWith(pending[4], pending), []int64{5}},
	} {
		if !slices.Equal(idsOf(c.got), c.want) {
			t.Errorf("%s: got %v, want %v", name, idsOf(c.got), c.want)
		}
	}
}

func TestWhatALogSaysOfRollouts(t *testing.T) {
	type log = []gatewaycfg.LogEntry
	type states = map[int64]rolloutdb.State
	entry := func(status gatewaycfg.Status, version int) gatewaycfg.LogEntry {
		return gatewaycfg.LogEntry{Time: monday.Add(2 * time.Hour), Status: status, Firmware: "3.0.0", ConfigVersion: version}
	}
	fetched, unfetched := rollouts{rollout(2, config, rolloutdb.Fetched)}, rollouts{rollout(2, config, rolloutdb.Published)}
	for name, c := range map[string]struct {
		unsettled rollouts
		log       log
		want      states
	}{
		"installed":                       {fetched, log{entry(gatewaycfg.ConfigReceived|gatewaycfg.ConfigInstalled, 2)}, states{2: rolloutdb.Installed}},
		"received and not taken":          {fetched, log{entry(gatewaycfg.ConfigReceived, 1)}, states{2: rolloutdb.Failed}},
		"a failure of an earlier config":  {unfetched, log{entry(gatewaycfg.ConfigReceived, 1)}, nil},
		"another config under its number": {unfetched, log{entry(0, 2)}, states{2: rolloutdb.Failed}},
		"failed firmware":                 {rollouts{rollout(1, firmware, rolloutdb.Fetched)}, log{entry(gatewaycfg.FirmwareFailed, 1)}, states{1: rolloutdb.Failed}},
		"two lists, each with its line": {
			rollouts{rollout(1, list, rolloutdb.Fetched), rollout(2, list, rolloutdb.Fetched)},
			log{entry(gatewaycfg.MeterListFailed, 1), entry(gatewaycfg.MeterListInstalled, 1)},
			states{1: rolloutdb.Failed, 2: rolloutdb.Installed},
		},
	} {
		got := states{}
		for _, r := range fleet.Settled(c.unsettled, c.log) {
			got[r.ID] = r.State
		}
		if !maps.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAnImportedArchiveIsNoNews(t *testing.T) {
	old, known, later := gatewaycfg.LogEntry{Time: monday}, gatewaycfg.LogEntry{Time: monday.Add(day)}, gatewaycfg.LogEntry{Time: monday.Add(2 * day)}
	for imported, want := range map[bool][]gatewaycfg.LogEntry{false: {old, later}, true: {later}} {
		unknown, news := fleet.NewEntries([]rolloutdb.LogLine{{LogEntry: known}}, []gatewaycfg.LogEntry{old, known, later}, imported)
		if !slices.Equal(unknown, []gatewaycfg.LogEntry{old, later}) || !slices.Equal(news, want) {
			t.Errorf("imported %t: %v are unknown and %v news", imported, unknown, news)
		}
	}
}

func TestWhichPasswordsAreSpare(t *testing.T) {
	passwords := []accountdb.PasswordState{
		{ID: 1, Tried: true},
		{ID: 2}, // an operator has added it for gateways to come
		{ID: 3, FromConfig: true},
		{ID: 4, FromConfig: true, Held: true},
		{ID: 5, Tried: true, InUse: true},
	}
	if unsent, left := fleet.SparePasswords(passwords); !slices.Equal(unsent, []int64{3}) || !slices.Equal(left, []int64{1}) {
		t.Errorf("%v are unsent and %v left, want 3 and 1", unsent, left)
	}
	if _, left := fleet.SparePasswords(passwords[:4]); left != nil {
		t.Errorf("%v count as left, though no gateway uses another", left)
	}
}

func TestAPersonsLoginIsNotTheGateways(t *testing.T) {
	for name, c := range map[string]struct {
		accountdb.Acquaintance
		uploaded, want bool
	}{
		"a first upload":                       {uploaded: true, want: true},
		"a look at its files":                  {},
		"a try of its next config's password":  {accountdb.Acquaintance{Named: true}, true, false},
		"the password of its installed config": {accountdb.Acquaintance{Named: true, Installed: true}, false, true},
	} {
		if fleet.IsOwnUse(c.Acquaintance, c.uploaded) != c.want {
			t.Errorf("%s: got %t", name, !c.want)
		}
	}
}
