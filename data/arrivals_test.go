package data_test

import (
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"testing"

	"amrftp/data"
	"amrftp/gp2"
)

// sender uploads as one FTP account.
type sender struct {
	t       *testing.T
	store   *data.Store
	account data.Account
}

func newSender(t *testing.T, store *data.Store, login string) sender {
	t.Helper()
	account, err := store.AddAccount(t.Context(), login, "secret")
	if err != nil {
		t.Fatal(err)
	}
	return sender{t, store, account}
}

func dataFileOf(serial gp2.Serial) data.Label {
	return data.Label{Name: fmt.Sprintf("%s.GP2", serial), Kind: data.KindGP2, Source: data.GatewaySource(serial)}
}

func (s sender) try(arrival data.Arrival) (data.Receipt, error) {
	arrival.AccountID = s.account.ID
	return s.store.Receive(s.t.Context(), arrival)
}

func (s sender) send(arrival data.Arrival) data.Receipt {
	s.t.Helper()
	receipt, err := s.try(arrival)
	if err != nil {
		s.t.Fatal(err)
	}
	return receipt
}

// sees returns the content under a name, or "nothing".
func (s sender) sees(name string) string {
	s.t.Helper()
	upload, err := s.store.ListedUpload(s.t.Context(), s.account.ID, name)
	if errors.Is(err, data.ErrNotFound) {
		return "nothing"
	}
	return s.stored(upload.ID)
}

func (s sender) stored(upload int64) string {
	s.t.Helper()
	content, err := s.store.UploadContent(s.t.Context(), upload)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(content)
}

func (s sender) wantCounts(gateways, uploads, pending int64) {
	s.t.Helper()
	want := data.Counts{Gateways: gateways, Uploads: uploads, Pending: pending}
	if got, err := s.store.Counts(s.t.Context()); err != nil || got != want {
		s.t.Errorf("counts are %+v, %v; want %+v", got, err, want)
	}
}

func TestNoUploadedByteIsOverwritten(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		var ids []int64
		for _, step := range []struct {
			what    string
			arrival data.Arrival
			content string
			sees    string
			upload  int
		}{
			{"cut", data.Arrival{BrokenOff: true}, "abc", "abc", 0},
			{"resumed", data.Arrival{Offset: 2}, "cde", "abcde", 0},
			{"appended", data.Arrival{Append: true}, "f", "abcdef", 0},
			{"sent whole again, longer", data.Arrival{}, "abcdefg", "abcdefg", 0},
			{"repeated", data.Arrival{}, "abcdefg", "abcdefg", 0},
			{"another under the same name", data.Arrival{}, "xyz", "xyz", 1},
			{"resumed with other bytes", data.Arrival{Offset: 1}, "!", "x!", 2},
			{"the first once more", data.Arrival{}, "abcdefg", "abcdefg", 0},
			{"empty", data.Arrival{}, "", "", 3},
		} {
			step.arrival.Label, step.arrival.Content = dataFileOf(1), []byte(step.content)
			id := s.send(step.arrival).UploadID
			if step.upload == len(ids) {
				ids = append(ids, id)
			}
			if got := s.sees("00000001.gp2"); got != step.sees || id != ids[step.upload] {
				t.Fatalf("%s: upload %d holds %q, want upload %d with %q", step.what, id, got, ids[step.upload], step.sees)
			}
		}
		if err := store.UnlistUpload(t.Context(), s.account.ID, "00000001.gp2"); err != nil || s.sees("00000001.GP2") != "nothing" {
			t.Errorf("after a delete: %v, and the account sees %q", err, s.sees("00000001.GP2"))
		}
		for i, want := range []string{"abcdefg", "xyz", "x!", ""} {
			if got := s.stored(ids[i]); got != want {
				t.Errorf("upload %d holds %q, want %q", ids[i], got, want)
			}
		}
		s.wantCounts(1, 4, 4)
	})
}

func TestRefusedArrivalsStoreNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		if err := store.SetAccount(t.Context(), "fleet", data.AccountSettings{MaxGateways: 1, MaxMeters: 1}); err != nil {
			t.Fatal(err)
		}
		s.send(data.Arrival{Label: dataFileOf(1), Content: []byte("abc")})
		for want, arrival := range map[error]data.Arrival{
			data.ErrOffset:          {Label: dataFileOf(1), Offset: 4},
			data.ErrTooLarge:        {Label: dataFileOf(1), Append: true, Content: make([]byte, data.MaxUploadSize-2)},
			data.ErrTooManyGateways: {Label: dataFileOf(2)},
		} {
			if _, err := s.try(arrival); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
		s.wantCounts(1, 1, 1)
	})
}

func TestUploadForAnotherAccountsGatewayIsSetAside(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		owner, stranger := newSender(t, store, "owner"), newSender(t, store, "stranger")
		owner.send(data.Arrival{Label: dataFileOf(1), Content: []byte("own")})
		if got := stranger.sees("00000001.GP2"); got != "nothing" {
			t.Errorf("the stranger sees %q", got)
		}
		receipt := stranger.send(data.Arrival{Label: dataFileOf(1), Append: true, Content: []byte("foreign")})
		if err := store.Replay(t.Context()); err != nil || !receipt.SetAside || owner.sees("00000001.GP2") != "own" {
			t.Errorf("%v, %+v; the owner sees %q", err, receipt, owner.sees("00000001.GP2"))
		}
		owner.wantCounts(1, 2, 1)

		if err := store.SetGateway(t.Context(), 1, data.GatewayChange{Account: new("stranger")}); err != nil {
			t.Fatal(err)
		}
		owner.wantCounts(1, 2, 2)
		if got := owner.sees("00000001.GP2"); got != "nothing" {
			t.Errorf("the former owner sees %q", got)
		}
	})
}

func TestRenameDecidesWhatAnUnknownFileIs(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		const draft = "part\xFF.tmp"
		for i, content := range []string{"first", "second"} {
			s.send(data.Arrival{Label: data.Label{Name: draft, Kind: data.KindUnknown}, Content: []byte(content)})
			s.wantCounts(int64(i), int64(i+1), int64(i))
			if err := store.RenameUpload(t.Context(), s.account.ID, draft, dataFileOf(1)); err != nil {
				t.Fatal(err)
			}
			s.wantCounts(1, int64(i+1), int64(i+1))
			if s.sees(draft) != "nothing" || s.sees("00000001.GP2") != content {
				t.Errorf("the account sees %q and %q", s.sees(draft), s.sees("00000001.GP2"))
			}
		}
		if listed, err := store.ListedUploads(t.Context(), s.account.ID, 10); err != nil || len(listed) != 1 {
			t.Errorf("listed: %+v, %v", listed, err)
		}
	})
}

func TestUploadThatGrowsWhileItIsReadStaysQueued(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		s.send(data.Arrival{Label: dataFileOf(1), Content: []byte("abc")})
		for _, pending := range []int64{1, 0} {
			batch, err := store.Claim(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if pending > 0 {
				s.send(data.Arrival{Label: dataFileOf(1), Append: true, Content: []byte("d")})
			}
			if err := store.Commit(t.Context(), batch); err != nil {
				t.Fatal(err)
			}
			batch.Release()
			s.wantCounts(1, 1, pending)
		}
	})
}

// Uploads that wait at the same moment share a transaction. One that is refused must undo only itself.
func TestRefusalDoesNotSpreadToOtherUploads(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		var senders sync.WaitGroup
		for i := range 100 {
			senders.Go(func() {
				arrivals := []data.Arrival{{Label: dataFileOf(gp2.Serial(i + 1)), Content: []byte("abc")}}
				var want error
				if i%2 == 1 {
					arrivals, want = append(arrivals, data.Arrival{Label: dataFileOf(999), Offset: 9}), data.ErrOffset
				}
				if _, err := store.ReceiveAll(t.Context(), arrivals); !errors.Is(err, want) {
					t.Errorf("sender %d: %v, want %v", i, err, want)
				}
			})
		}
		senders.Wait()
		s.wantCounts(50, 50, 50)
	})
}

// An upload's bytes are written by a posted statement, whose failure shows only later.
func TestLateFailureIsItsOwnUploadsAlone(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, database string, raw *sql.DB) {
		s := newSender(t, openDatabase(t, database), "fleet")
		if _, err := raw.ExecContext(t.Context(), "CREATE UNIQUE INDEX no_twins ON upload_contents (content)"); err != nil {
			t.Fatal(err)
		}
		twin := []byte("twin")
		s.send(data.Arrival{Label: dataFileOf(999), Content: twin})
		if _, err := s.try(data.Arrival{Label: dataFileOf(998), Content: twin}); err == nil {
			t.Error("an upload whose bytes were not stored was acknowledged")
		}
		var senders sync.WaitGroup
		for i := range 100 {
			senders.Go(func() {
				arrival := data.Arrival{Label: dataFileOf(gp2.Serial(i + 1)), Content: []byte{byte(i)}}
				if i%2 == 1 {
					arrival.Content = twin
				}
				if _, err := s.try(arrival); (err != nil) != (i%2 == 1) {
					t.Errorf("sender %d: %v", i, err)
				}
			})
		}
		senders.Wait()
		s.wantCounts(51, 51, 51)
	})
}
