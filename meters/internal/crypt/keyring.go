// Package crypt finds the key that fits a frame, and has the ciphers that meters use.
package crypt

import (
	"crypto/aes"
	"crypto/cipher"
	"hash"

	"amrftp/meters/internal/model"
)

// BlockSize is the size of an AES block, key and IV.
const BlockSize = aes.BlockSize

// maxSchedules bounds the cache of expanded keys, of about 600 bytes each.
const maxSchedules = 4096

// Key is a secret of Size 8 or 16.
type Key struct {
	Bytes [BlockSize]byte
	Size  uint8
}

// Source appends a meter's candidate keys to keys.
type Source func(keys []Key, id model.ID, index int) []Key

// Outcome is how a frame was opened.
type Outcome uint8

// The outcomes.
const (
	NotSealed Outcome = iota
	ByOwnKey
	ByDefaultKey
	AlreadyOpen
)

// Keyring tries keys on one frame at a time, and remembers what came of it.
type Keyring struct {
	ID      model.ID // whose keys were asked for
	Index   int
	Outcome Outcome
	Fitted  Key // set with ByOwnKey

	source     Source
	candidates []Key
	schedules  map[Key]*Schedule
	scratch    []byte
}

// NewKeyring returns a Keyring that draws on source.
func NewKeyring(source Source) *Keyring {
	return &Keyring{source: source, schedules: map[Key]*Schedule{}}
}

// Reset forgets the last frame.
func (k *Keyring) Reset() {
	k.ID, k.Index, k.Outcome, k.Fitted, k.candidates = "", 0, NotSealed, Key{}, k.candidates[:0]
}

// Select fetches a meter's keys and reports whether it has any.
func (k *Keyring) Select(id model.ID, index int) bool {
	k.ID, k.Index = id, index
	k.candidates = k.source(k.candidates[:0], id, index)
	return len(k.candidates) > 0
}

// SelectEither fetches the keys of a meter or, if only it has any, those of the
// radio adapter in front of it: suppliers list a key under either number.
func (k *Keyring) SelectEither(meter, adapter model.ID) {
	if !k.Select(meter, 0) && adapter != meter && adapter != "" && !k.Select(adapter, 0) {
		k.ID = meter
	}
}

// Open replaces sealed by its plain text under the first key that fits: one of
// those selected, else one of defaults. The function decrypt fills plain, which is
// as long as sealed, and reports whether the key fits. If none does, sealed is unchanged.
func (k *Keyring) Open(sealed []byte, defaults []Key, decrypt func(key Key, plain []byte, isDefault bool) bool) bool {
	k.scratch = append(k.scratch[:0], sealed...)
	for _, key := range k.candidates {
		if decrypt(key, k.scratch, false) {
			k.Outcome, k.Fitted = ByOwnKey, key
			copy(sealed, k.scratch)
			return true
		}
	}
	for _, key := range defaults {
		if decrypt(key, k.scratch, true) {
			k.note(ByDefaultKey)
			copy(sealed, k.scratch)
			return true
		}
	}
	return false
}

// FoundOpen notes that a frame which says it is encrypted is not.
func (k *Keyring) FoundOpen() { k.note(AlreadyOpen) }

// note keeps what an outer layer's key has proved.
func (k *Keyring) note(o Outcome) {
	if k.Outcome != ByOwnKey {
		k.Outcome = o
	}
}

// Locked returns the problem of a frame that Open could not open. The method is named as in "encrypted with ...".
func (k *Keyring) Locked(method string) *model.Problem {
	if len(k.candidates) == 0 {
		return &model.Problem{State: model.NoKey, Detail: "encrypted with " + method + ", and there is no key for " + string(k.ID)}
	}
	return &model.Problem{State: model.WrongKey, Detail: "encrypted with " + method + ", and the key for " + string(k.ID) + " does not fit"}
}

// AES returns the expanded form of a key, or nil if it is no AES key.
func (k *Keyring) AES(key Key) *Schedule {
	if key.Size != BlockSize {
		return nil
	}
	s := k.schedules[key]
	if s == nil {
		if len(k.schedules) >= maxSchedules {
			clear(k.schedules)
		}
		s = expand(key.Bytes)
		k.schedules[key] = s
	}
	return s
}

// Schedule is an AES key, ready for use.
type Schedule struct {
	block   cipher.Block
	mac     hash.Hash       // made on first use
	in, out [BlockSize]byte // arguments of block, which would otherwise be allocated for each call
}

func expand(key [BlockSize]byte) *Schedule {
	s := &Schedule{in: key}
	block, err := aes.NewCipher(s.in[:])
	if err != nil {
		panic(err) // only for a wrong key size
	}
	s.block = block
	return s
}
