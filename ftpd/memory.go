package ftpd

import (
	"errors"
	"io"
	"sync"
)

const (
	chunkSize = 8 << 10
	// smallUpload is above any file that a gateway is known to send.
	smallUpload = 256 << 10
	// largeShare divides the budget into the part that larger uploads may hold together.
	largeShare = 4
)

var errNoMemory = errors.New("the memory for uploads is used up")

// memoryBudget counts the bytes that uploads hold. It refuses rather than waits, since uploads that each wait
// for another's memory would wait for ever.
type memoryBudget struct {
	limit int64

	mu          sync.Mutex
	used, large int64
}

// resize notes that an upload has gone from one size to another, and reports whether it may go on.
func (b *memoryBudget) resize(from, to int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used += to - from
	if from > smallUpload {
		b.large -= from
	}
	if to > smallUpload {
		b.large += to
	}
	return b.used <= b.limit && (to <= smallUpload || b.large <= b.limit/largeShare)
}

type chunk [chunkSize]byte

var chunks = sync.Pool{New: func() any { return new(chunk) }}

// uploadBuffer holds an upload in chunks, so that it grows with what arrives and without copying.
type uploadBuffer struct {
	budget *memoryBudget
	chunks []*chunk
	size   int64
}

// readOnce adds one read's worth. What it has read stays, even when that overdraws the budget.
func (b *uploadBuffer) readOnce(r io.Reader) error {
	if b.size == int64(len(b.chunks))*chunkSize {
		b.chunks = append(b.chunks, chunks.Get().(*chunk))
	}
	n, err := r.Read(b.chunks[len(b.chunks)-1][b.size%chunkSize:])
	before := b.size
	b.size += int64(n)
	if n > 0 && !b.budget.resize(before, b.size) && err == nil {
		return errNoMemory
	}
	return err
}

// take empties the chunks into one slice, which counts against the budget until release.
func (b *uploadBuffer) take() []byte {
	data := make([]byte, b.size)
	for i, c := range b.chunks {
		copy(data[i*chunkSize:], c[:])
	}
	b.recycle()
	return data
}

// release ends the buffer's use.
func (b *uploadBuffer) release() {
	b.recycle()
	b.budget.resize(b.size, 0)
}

func (b *uploadBuffer) recycle() {
	for _, c := range b.chunks {
		chunks.Put(c)
	}
	b.chunks = nil
}
