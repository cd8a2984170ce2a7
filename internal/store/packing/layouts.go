package packing

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"sync"

	"amrftp/internal/db"
	"amrftp/meters"
)

// Slot describes one value of a reading: all but the value itself and its date. Its JSON is a storage format.
type Slot struct {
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

// Layout is the shape of a reading. A meter keeps to a few, and its whole family shares them.
type Layout struct {
	Slots []Slot
	Main  Slot // zero if there is no main value
}

func newLayout(slots []Slot) *Layout {
	l := &Layout{Slots: slots}
	for _, s := range slots {
		if s.Main {
			l.Main = s
		}
	}
	return l
}

// SaveLayout returns a layout's id, storing the layout if it is new.
func SaveLayout(ctx context.Context, tx db.Tx, l *Layout) (int64, error) {
	slots, err := json.Marshal(l.Slots)
	if err != nil {
		return 0, err
	}
	sum := sha256.Sum256(slots)
	digest := hex.EncodeToString(sum[:])
	ids, err := db.Collect(ctx, tx, db.ScanValue[int64], "SELECT id FROM layouts WHERE digest = ?", digest)
	if err != nil {
		return 0, err
	}
	if len(ids) > 0 {
		return ids[0], nil
	}
	return db.ScanValue[int64](tx.Row(ctx, "INSERT INTO layouts (digest, slots) VALUES (?, ?) RETURNING id", digest, string(slots)))
}

const maxCachedLayouts = 4096

// layoutCache holds layouts by id. They never change.
type layoutCache struct {
	mu   sync.Mutex
	byID map[int64]*Layout
}

// LayoutByID returns a stored layout.
func LayoutByID(ctx context.Context, d db.Reader, id int64) (*Layout, error) {
	if cached := CachedLayout(d, id); cached != nil {
		return cached, nil
	}
	stored, err := db.ScanValue[[]byte](d.Row(ctx, "SELECT slots FROM layouts WHERE id = ?", id))
	var slots []Slot
	if err == nil {
		err = json.Unmarshal(stored, &slots)
	}
	if err != nil {
		return nil, fmt.Errorf("read layout %d: %w", id, err)
	}
	loaded, c := newLayout(slots), db.Kept[layoutCache](d)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byID == nil || len(c.byID) >= maxCachedLayouts {
		c.byID = make(map[int64]*Layout)
	}
	c.byID[id] = loaded
	return loaded, nil
}

// CachedLayout is LayoutByID without a query. It returns nil for a layout that has not been read lately.
func CachedLayout(d db.Reader, id int64) *Layout {
	c := db.Kept[layoutCache](d)
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byID[id]
}
