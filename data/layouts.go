package data

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"sync"

	"amrftp/meters"
)

// slot describes one value of a reading: all but the value itself and its date. Its JSON is a storage format.
type slot struct {
	Quantity   meters.Quantity    `json:"quantity"`
	Unit       meters.Unit        `json:"unit,omitempty"`
	Text       bool               `json:"text,omitempty"`
	Time       bool               `json:"time,omitempty"`
	Storage    uint64             `json:"storage,omitempty"`
	Tariff     uint32             `json:"tariff,omitempty"`
	Subunit    uint16             `json:"subunit,omitempty"`
	Function   meters.Function    `json:"function,omitempty"`
	Qualifiers []meters.Qualifier `json:"qualifiers,omitempty"`
	Dated      bool               `json:"dated,omitempty"`
	Billing    bool               `json:"billing,omitempty"`
	Main       bool               `json:"main,omitempty"`
}

// layout is the shape of a reading. A meter keeps to a few, and its whole family shares them.
type layout struct {
	slots []slot
	main  slot // zero if there is no main value
}

func newLayout(slots []slot) *layout {
	l := &layout{slots: slots}
	for _, s := range slots {
		if s.Main {
			l.main = s
		}
	}
	return l
}

// saveLayout returns a layout's id, storing the layout if it is new.
func saveLayout(ctx context.Context, tx db, l *layout) (int64, error) {
	slots, err := json.Marshal(l.slots)
	if err != nil {
		return 0, err
	}
	sum := sha256.Sum256(slots)
	digest := hex.EncodeToString(sum[:])
	ids, err := collect(ctx, tx, scanValue[int64], "SELECT id FROM layouts WHERE digest = ?", digest)
	if err != nil {
		return 0, err
	}
	if len(ids) > 0 {
		return ids[0], nil
	}
	return scanValue[int64](tx.row(ctx, "INSERT INTO layouts (digest, slots) VALUES (?, ?) RETURNING id", digest, string(slots)))
}

const maxCachedLayouts = 4096

// layoutCache holds layouts by id. They never change.
type layoutCache struct {
	mu   sync.Mutex
	byID map[int64]*layout
}

func (c *layoutCache) get(ctx context.Context, d db, id int64) (*layout, error) {
	c.mu.Lock()
	cached := c.byID[id]
	c.mu.Unlock()
	if cached != nil {
		return cached, nil
	}
	stored, err := scanValue[[]byte](d.row(ctx, "SELECT slots FROM layouts WHERE id = ?", id))
	var slots []slot
	if err == nil {
		err = json.Unmarshal(stored, &slots)
	}
	if err != nil {
		return nil, fmt.Errorf("read layout %d: %w", id, err)
	}
	loaded := newLayout(slots)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byID == nil || len(c.byID) >= maxCachedLayouts {
		c.byID = make(map[int64]*layout)
	}
	c.byID[id] = loaded
	return loaded, nil
}
