package uploaddb

import (
	"context"
	"slices"

	"amrftp/internal/db"
)

// EachWithContent calls fn for those of some uploads that are still stored, by id. No query is open meanwhile.
func EachWithContent(ctx context.Context, d db.Reader, ids []int64, fn func(Upload, []byte) error) error {
	const uploadsAtOnce, bytesAtOnce = 1000, 4 << 20
	for some := range slices.Chunk(slices.Sorted(slices.Values(ids)), uploadsAtOnce) {
		uploads, err := db.Collect(ctx, d, Scan, Select+" WHERE id "+db.InList+" ORDER BY id", some)
		for err == nil && len(uploads) > 0 {
			n := 0
			for size := int64(0); n < len(uploads) && size < bytesAtOnce; n++ {
				size += uploads[n].Size
			}
			err, uploads = withContents(ctx, d, uploads[:n], fn), uploads[n:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func withContents(ctx context.Context, d db.Reader, uploads []Upload, fn func(Upload, []byte) error) error {
	ids, contents := make([]int64, len(uploads)), make(map[int64][]byte, len(uploads))
	for i := range uploads {
		ids[i] = uploads[i].ID
	}
	err := d.Each(ctx, func(r db.Row) error {
		var id int64
		var content []byte
		err := r.Scan(&id, &content)
		contents[id] = content
		return err
	}, "SELECT upload_id, content FROM upload_contents WHERE upload_id "+db.InList, ids)
	for _, upload := range uploads {
		if content, stored := contents[upload.ID]; stored && err == nil {
			err = fn(upload, content)
		}
	}
	return err
}
