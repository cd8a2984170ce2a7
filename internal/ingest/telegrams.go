package ingest

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/store/evidencedb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Copier takes frames out of their uploads, and reads such copies. It is not safe for concurrent use.
type Copier struct {
	opener  *opener
	decoder *decoder
}

// NewCopier returns a copier with the keys and formats of a store.
func NewCopier(ctx context.Context, store *db.DB) (*Copier, error) {
	d, err := newDecoder(ctx, store, 0)
	return &Copier{newOpener(store), d}, err
}

// Copy calls fn with the index and a copy of each of some frames that is still in its upload. The copy's Value is not set.
// It opens each upload once, the oldest first, and decodes nothing.
func (c *Copier) Copy(ctx context.Context, frames []readingdb.Frame, fn func(int, evidencedb.Telegram) error) error {
	wanted := make(map[int64][]int)
	for i, f := range frames {
		wanted[f.UploadID] = append(wanted[f.UploadID], i)
	}
	return uploaddb.EachWithContent(ctx, c.opener.store, slices.Collect(maps.Keys(wanted)), func(u uploaddb.Upload, content []byte) error {
		byRecord, err := c.opener.framesOf(ctx, u, content)
		digest := sha256.Sum256(content)
		upload := &evidencedb.Upload{
			ID: u.ID, Size: int64(len(content)), Kind: u.Kind, Name: u.Name, Digest: digest[:], Received: u.Received, Zone: u.Zone, GatewayID: u.GatewayID,
		}
		for _, i := range wanted[u.ID] {
			if f, found := byRecord[frames[i].Record]; found && err == nil {
				t := evidencedb.Telegram{Heard: frames[i].At, Signal: frames[i].Signal, Bytes: bytes.Clone(f.Bytes), Upload: upload}
				if f.Codec != nil {
					t.Codec = f.Codec.Name()
				}
				err = fn(i, t)
			}
		}
		return err
	})
}

// Decode reads a copy with today's keys and formats. It returns a result for each meter, and the readings that the first
// has at times of their own. They are valid until the next call.
func (c *Copier) Decode(ctx context.Context, t evidencedb.Telegram) (results []meters.Result, profile []source.Point, err error) {
	f, err := c.frameOf(t)
	if err == nil {
		err = c.decoder.loadKeysOf(ctx, f)
	}
	if err != nil {
		return nil, nil, err
	}
	if results = f.Decode(c.decoder.meters); f.Codec != nil {
		profile = f.Codec.Profile(&results[0])
	}
	return results, profile, nil
}

// Explain is the function Explain for a copy. Its results are valid until the next call.
func (c *Copier) Explain(ctx context.Context, t evidencedb.Telegram) (Explanation, error) {
	f, err := c.frameOf(t)
	if err != nil {
		return Explanation{}, err
	}
	return c.decoder.explain(ctx, f)
}

func (c *Copier) frameOf(t evidencedb.Telegram) (f source.Frame, err error) {
	f = source.Frame{Bytes: t.Bytes, At: t.Heard, Length: len(t.Bytes)}
	if t.Codec == "" {
		return f, nil
	}
	reader, _ := c.opener.sources.Of(source.Kind(t.Upload.Kind))
	codecs, known := reader.(source.CodecSource)
	if !known {
		return f, fmt.Errorf("the source %q does not know the codec %q", t.Upload.Kind, t.Codec)
	}
	var zone *time.Location
	if zone, err = c.opener.zone(t.Upload.Zone); err == nil {
		upload := source.Upload{Name: t.Upload.Name, Received: t.Upload.Received, Modified: t.Upload.Received, Zone: zone}
		f.Codec, err = codecs.CodecNamed(t.Codec, upload, t.Heard)
	}
	return f, err
}
