package data

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"time"
)

// MaxUploadSize is the most bytes in one upload.
const MaxUploadSize = 8 << 20

var (
	// ErrTooLarge is returned for an upload past MaxUploadSize.
	ErrTooLarge = errors.New("the file is larger than 8 MiB")
	// ErrOffset is returned when an upload continues a file beyond its end.
	ErrOffset = errors.New("the offset is beyond the end of the file")
	// ErrTooManyGateways is returned when an upload would register a gateway past its account's limit.
	ErrTooManyGateways = errors.New("too many gateways")
)

// Label is a file's name and what the name says about it.
type Label struct {
	Name string
	Kind UploadKind
	// Source is zero for KindUnknown.
	Source Source
}

// Arrival is a file, or the rest of one, to be stored.
type Arrival struct {
	Label
	// AccountID is the FTP account, or 0 for a file that an operator or another source brings.
	AccountID int64
	Content   []byte
	// Offset places Content in the file that the account sees under this name, and Append at its end.
	Offset    int64
	Append    bool
	BrokenOff bool
	// Stated is the time to give to frames that have none, or zero.
	Stated time.Time
}

// Receipt says what became of an arrival.
type Receipt struct {
	UploadID int64
	// Repeated is set if the same file was stored already.
	Repeated bool
	SetAside bool
}

// Receive stores a file and queues it for reading. It returns after a synced commit.
//
// No stored byte is ever overwritten. A file that begins with the whole of the one under its name extends that
// upload; any other becomes an upload of its own and takes over the name.
func (s *Store) Receive(ctx context.Context, arrival Arrival) (Receipt, error) {
	receipts, err := s.ReceiveAll(ctx, []Arrival{arrival})
	if err != nil {
		return Receipt{}, err
	}
	return receipts[0], nil
}

// ReceiveAll is Receive for several files, all or none, with one sync.
func (s *Store) ReceiveAll(ctx context.Context, arrivals []Arrival) ([]Receipt, error) {
	receipts := make([]Receipt, len(arrivals))
	err := s.write(ctx, func(ctx context.Context, tx db) (err error) {
		for i, arrival := range arrivals {
			if receipts[i], err = receive(ctx, tx, arrival); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.writer.inflow.note(time.Now())
	s.announceWork()
	return receipts, nil
}

func receive(ctx context.Context, tx db, a Arrival) (Receipt, error) {
	previous, err := listedUpload(ctx, tx, a.AccountID, a.Name)
	var before []byte
	if err == nil {
		before, err = uploadContent(ctx, tx, previous.ID)
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		return Receipt{}, err
	}
	content, err := a.join(before)
	if err != nil {
		return Receipt{}, err
	}
	digest := sha256.Sum256(content)
	place, err := placeUpload(ctx, tx, a.AccountID, a.Label)
	if err != nil {
		return Receipt{}, err
	}
	receipt := Receipt{SetAside: place.state == UploadSetAside}

	receipt.UploadID, err = findRepeat(ctx, tx, a, place, digest[:])
	switch {
	case err == nil:
		receipt.Repeated = true
		return receipt, repeatUpload(ctx, tx, receipt.UploadID, previous.ID, a)
	case !errors.Is(err, ErrNotFound):
		return receipt, err
	case len(before) > 0 && bytes.HasPrefix(content, before) && previous.continuedBy(a, place):
		receipt.UploadID = previous.ID
		err = extendUpload(ctx, tx, previous.ID, a, place, content, digest[:])
	default:
		if err := unlist(ctx, tx, previous.ID); err != nil {
			return receipt, err
		}
		receipt.UploadID, err = insertUpload(ctx, tx, a, place, content, digest[:])
	}
	if err != nil {
		return receipt, err
	}
	place.enqueue(tx, receipt.UploadID, a.AccountID, a.Label)
	return receipt, nil
}

// join returns the whole file, given what its name held before.
func (a Arrival) join(before []byte) ([]byte, error) {
	keep := a.Offset
	if a.Append {
		keep = int64(len(before))
	}
	switch {
	case keep < 0 || keep > int64(len(before)):
		return nil, ErrOffset
	case keep+int64(len(a.Content)) > MaxUploadSize:
		return nil, ErrTooLarge
	case keep == 0 && a.Content != nil:
		return a.Content, nil
	}
	return append(append([]byte{}, before[:keep]...), a.Content...), nil // never nil, which would be NULL
}

func (u Upload) continuedBy(a Arrival, place placement) bool {
	if u.Kind == KindUnknown && a.Kind == KindTelegramLog {
		return true // it had no telegram yet
	}
	return u.Kind == a.Kind && u.GatewayID == place.gateway && u.Stated.Unix() == a.Stated.Unix()
}

// datedBefore returns how many bytes at the start of a log were given their time by an earlier upload of its name.
// That need not be the latest: logs in different folders may share a name.
func datedBefore(ctx context.Context, tx db, a Arrival, content []byte) (dated int64, err error) {
	const namesakes = 100
	if a.Kind != KindTelegramLog || a.AccountID != 0 { // only an operator states times
		return 0, nil
	}
	err = tx.each(ctx, func(r row) error {
		var size, datedThen int64
		var digest []byte
		if err := r.Scan(&size, &digest, &datedThen); err != nil || datedThen <= dated {
			return err
		}
		if start := sha256.Sum256(content[:size]); bytes.Equal(start[:], digest) {
			dated = datedThen
		}
		return nil
	}, `SELECT size, digest, CASE WHEN stated_at IS NULL THEN dated_before ELSE size END FROM uploads
		WHERE folded_name = ? AND kind = ? AND size < ? ORDER BY id DESC LIMIT ?`, foldName(a.Name), a.Kind, len(content), namesakes)
	return dated, err
}

// placement is where a file belongs, going by its name and account.
type placement struct {
	gateway int64
	state   UploadState
	detail  string
}

func placeUpload(ctx context.Context, tx db, account int64, label Label) (placement, error) {
	if label.Kind == KindUnknown {
		return placement{state: UploadKept, detail: "its name is not that of a gateway's file, and it is no log of telegrams"}, nil
	}
	if account == 0 || label.Kind == KindTelegramLog { // a log's source is no gateway, and is its account's alone
		gateway, err := registerSource(ctx, tx, label.Source)
		if err == nil && label.Source.live() {
			err = noteContact(ctx, tx, gateway, timeOfChange(ctx))
		}
		return placement{gateway: gateway, state: UploadQueued}, err
	}
	gateway, own, err := claimGateway(ctx, tx, label.Source, account)
	if err != nil {
		return placement{}, err
	}
	if !own {
		return placement{gateway, UploadSetAside, "gateway " + label.Source.Serial + " belongs to another FTP account; " +
			"the file is read if the gateway is given to the account that sent it"}, nil
	}
	return placement{gateway: gateway, state: UploadQueued}, noteContact(ctx, tx, gateway, timeOfChange(ctx))
}

func (p placement) enqueue(tx db, upload, account int64, label Label) {
	if p.state != UploadQueued {
		return
	}
	if account != 0 && label.Kind == KindGP2 {
		noteDelivery(tx, p.gateway, upload, label.Name)
	}
	tx.post(`INSERT INTO queue (upload_id, again) VALUES (?, FALSE)
		ON CONFLICT (upload_id) DO UPDATE SET again = FALSE, ticket = queue.ticket + 1`, upload)
}

// findRepeat looks for an upload of the same bytes. Over FTP it must have the same account and name too,
// since the client expects to find its file afterwards. An uplink is known by its name, whatever the bytes around it.
func findRepeat(ctx context.Context, tx db, a Arrival, place placement, digest []byte) (int64, error) {
	if a.Kind == KindUplink {
		return scanValue[int64](tx.row(ctx, "SELECT id FROM uploads WHERE folded_name = ? AND kind = ? LIMIT 1", foldName(a.Name), a.Kind))
	}
	var c conditions
	c.and("digest = ? AND kind = ? AND COALESCE(gateway_id, 0) = ?", digest, a.Kind, place.gateway)
	if a.AccountID != 0 {
		c.and(ofAccount+" AND folded_name = ?", a.AccountID, foldName(a.Name))
	} else {
		c.and("state <> ?", UploadSetAside)
	}
	if !a.Stated.IsZero() {
		// Another file with another time is another reception.
		c.and("stated_at IS NULL OR stated_at = ? OR folded_name = ?", a.Stated.Unix(), foldName(a.Name))
	}
	return scanValue[int64](tx.row(ctx, "SELECT id FROM uploads"+c.where()+" ORDER BY folded_name = ? DESC LIMIT 1", c.with(foldName(a.Name))...))
}

func repeatUpload(ctx context.Context, tx db, upload, previous int64, a Arrival) error {
	if a.AccountID != 0 {
		if err := unlist(ctx, tx, previous); err != nil {
			return err
		}
		if a.Kind == KindTelegramLog && !a.BrokenOff { // its last line is now known to be whole
			if err := requeue(ctx, tx, "id = ? AND broken_off", upload); err != nil {
				return err
			}
		}
		return tx.exec(ctx, "UPDATE uploads SET listed = TRUE, broken_off = (broken_off AND ?) WHERE id = ?", a.BrokenOff, upload)
	}
	if a.Stated.IsZero() {
		return nil
	}
	dated, err := tx.change(ctx, "UPDATE uploads SET stated_at = ? WHERE id = ? AND stated_at IS NULL", a.Stated.Unix(), upload)
	if err != nil || dated == 0 {
		return err
	}
	return requeue(ctx, tx, "id = ?", upload)
}

func extendUpload(ctx context.Context, tx db, upload int64, a Arrival, place placement, content, digest []byte) error {
	err := tx.exec(ctx, `UPDATE uploads SET kind = ?, gateway_id = ?, modified_at = ?, size = ?, digest = ?, broken_off = ?,
		state = ?, detail = ? WHERE id = ?`, a.Kind, optionalID(place.gateway),
		timeOfChange(ctx).Unix(), len(content), digest, a.BrokenOff, place.state, place.detail, upload)
	if err != nil {
		return err
	}
	return tx.exec(ctx, "UPDATE upload_contents SET content = ? WHERE upload_id = ?", content, upload)
}

func insertUpload(ctx context.Context, tx db, a Arrival, place placement, content, digest []byte) (int64, error) {
	dated, err := datedBefore(ctx, tx, a, content)
	if err != nil {
		return 0, err
	}
	now := timeOfChange(ctx).Unix()
	id, err := scanValue[int64](tx.row(ctx, `INSERT INTO uploads (kind, account_id, gateway_id, name, folded_name,
		received_at, modified_at, size, digest, listed, broken_off, zone, stated_at, dated_before, state, detail)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, TRUE, ?, COALESCE((SELECT value FROM settings WHERE name = ?), 'UTC'), ?, ?, ?, ?)
		RETURNING id`,
		a.Kind, optionalID(a.AccountID), optionalID(place.gateway), storable(a.Name), foldName(a.Name),
		now, now, len(content), digest, a.BrokenOff, timeZoneSetting, optionalTime(a.Stated), dated, place.state, place.detail))
	if err != nil {
		return 0, err
	}
	tx.post("INSERT INTO upload_contents (upload_id, content) VALUES (?, ?)", id, content)
	countUpload(tx, now)
	return id, nil
}

// RenameUpload gives another name to the upload that an account sees as from. If its old name said nothing,
// the new one decides what it is; otherwise it stays with its gateway. What had the new name stays stored.
func (s *Store) RenameUpload(ctx context.Context, account int64, from string, to Label) error {
	defer s.announceWork()
	return s.write(ctx, func(ctx context.Context, tx db) error {
		upload, err := listedUpload(ctx, tx, account, from)
		if err != nil {
			return err
		}
		displaced, err := listedUpload(ctx, tx, account, to.Name)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		if err := unlist(ctx, tx, displaced.ID); err != nil {
			return err
		}
		err = tx.exec(ctx, "UPDATE uploads SET name = ?, folded_name = ?, listed = TRUE WHERE id = ?",
			storable(to.Name), foldName(to.Name), upload.ID)
		if err != nil || upload.Kind != KindUnknown {
			return err
		}
		return relabel(ctx, tx, upload, to)
	})
}

// relabel says what an upload of KindUnknown is.
func relabel(ctx context.Context, tx db, upload Upload, label Label) error {
	place, err := placeUpload(ctx, tx, upload.AccountID, label)
	if err != nil {
		return err
	}
	changed, err := tx.change(ctx, "UPDATE uploads SET kind = ?, gateway_id = ?, state = ?, detail = ? WHERE id = ? AND kind = ?",
		label.Kind, optionalID(place.gateway), place.state, place.detail, upload.ID, KindUnknown)
	if changed > 0 {
		place.enqueue(tx, upload.ID, upload.AccountID, label)
	}
	return err
}
