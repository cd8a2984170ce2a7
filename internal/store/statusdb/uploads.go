package statusdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/store/uploaddb"
)

// likeReleasedNotes matches several notes in one sentence, as the first release stored them.
const likeReleasedNotes = "%; %"

// UnreadUploads are the uploads of one gateway, or of none, that could not be read whole.
type UnreadUploads struct {
	Count  int
	Newest uploaddb.Upload
}

// Unread returns by gateway those that wait for an operator, and the damaged ones that last grew since a time.
// It leaves out an IV that only lacks confirmation, pieces whose others may be on their way, files of an unknown kind, and uploads whose one note
// is of frames that the gateway cut short. A busy bridge loses some frames every day, so those count only until it brings a whole one.
func Unread(ctx context.Context, d db.Reader, since time.Time) ([]UnreadUploads, error) {
	counts := make(map[int64]int)
	var newest []int64
	err := d.Each(ctx, func(r db.Row) error {
		var id int64
		var count int
		err := r.Scan(&id, &count)
		counts[id], newest = count, append(newest, id)
		return err
	}, `SELECT MAX(id), COUNT(*) FROM uploads WHERE state NOT IN ('read', 'queued') AND state <> ? AND awaits NOT IN (?, ?)
		AND (awaits <> '' OR modified_at >= ? AND (truncated_frames = 0 OR detail LIKE ? OR detail LIKE ?))
		AND (detail NOT LIKE ? OR NOT EXISTS (SELECT 1 FROM uplinks l JOIN devices v ON v.dev_eui = l.dev_eui
			WHERE l.upload_id = uploads.id AND v.framed_at > l.sent_at)) GROUP BY gateway_id`,
		uploaddb.Kept, uploaddb.AwaitsIVProof, uploaddb.AwaitsPieces, since.Unix(), message.LikeJoined, likeReleasedNotes, message.LikeLostPiece)
	if err != nil {
		return nil, err
	}
	return db.Collect(ctx, d, func(r db.Row) (UnreadUploads, error) {
		upload, err := uploaddb.Scan(r)
		return UnreadUploads{counts[upload.ID], upload}, err
	}, uploaddb.Select+" WHERE id "+db.InList, newest)
}

// KeptUploads are the uploads of one account, or of none, that no source reads and that look alike.
type KeptUploads struct {
	UnreadUploads
	Login string
}

// Kept returns those that wait for an operator, or last grew since a time. It leaves out what the sender has deleted or
// replaced, and uploads with a passing detail that have grown since settled.
func Kept(ctx context.Context, d db.Reader, since, settled time.Time, passing []string) ([]KeptUploads, error) {
	groups, err := db.Collect(ctx, d, func(r db.Row) (k KeptUploads, err error) {
		var detail message.Message
		err = r.Scan(&k.Login, &detail, &k.Count, &k.Newest.ID)
		uploaddb.SetMessage(&k.Newest, detail)
		return k, err
	}, `SELECT COALESCE(a.login, ''), detail, COUNT(*), MAX(u.id) FROM uploads u LEFT JOIN accounts a ON a.id = u.account_id
		WHERE state NOT IN ('read', 'queued') AND state = ? AND (listed OR account_id IS NULL) AND (awaits = ? OR modified_at >= ?)
		AND (modified_at <= ? OR NOT detail `+db.InList+") GROUP BY a.login, detail", uploaddb.Kept, uploaddb.AwaitsRoom, since.Unix(), settled.Unix(), passing)
	for i := 0; i < len(groups) && err == nil; i++ {
		err = db.IgnoreNotFound(d.Row(ctx, "SELECT name FROM uploads WHERE id = ?", groups[i].Newest.ID).Scan(&groups[i].Newest.Name))
	}
	return groups, err
}

// Sender names where an upload came from: its source's serial number and its FTP account's login. Either may be empty.
type Sender struct{ Serial, Login string }

// Senders returns the senders of some uploads, by the upload's id.
func Senders(ctx context.Context, d db.Reader, uploads ...uploaddb.Upload) (map[int64]Sender, error) {
	ids, senders := make([]int64, len(uploads)), make(map[int64]Sender, len(uploads))
	for i, upload := range uploads {
		ids[i] = upload.ID
	}
	return senders, d.Each(ctx, func(r db.Row) error {
		var id int64
		var s Sender
		err := r.Scan(&id, &s.Serial, &s.Login)
		senders[id] = s
		return err
	}, `SELECT u.id, COALESCE(g.serial, ''), COALESCE(a.login, '') FROM uploads u
		LEFT JOIN gateways g ON g.id = u.gateway_id LEFT JOIN accounts a ON a.id = u.account_id WHERE u.id `+db.InList, ids)
}
