package ftpd

import (
	"bytes"
	"context"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

const password = "s3cret word"

// modified is 23:30 UTC on 1 March, in a zone where it is already the next day.
var modified = time.Date(2020, 3, 2, 1, 30, 5, 0, time.FixedZone("east", 2*3600))

// memoryStore accepts any login with the right password. The login "roaming" may send data from any address.
type memoryStore struct {
	mu          sync.Mutex
	files       map[string][]byte
	uploads     []Upload
	downloaded  []string
	transcripts []Transcript
	hook        func(ctx context.Context, method string) error // runs before each call, and may fail it
	readErr     error                                          // ends every download
}

func (m *memoryStore) locked(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *memoryStore) set(name string, data []byte) { m.locked(func() { m.files[name] = data }) }

func (m *memoryStore) file(name string) (data []byte) {
	m.locked(func() { data = m.files[name] })
	return data
}

func (m *memoryStore) puts() (uploads []Upload) {
	m.locked(func() { uploads = slices.Clone(m.uploads) })
	return uploads
}

func (m *memoryStore) downloads() (names []string) {
	m.locked(func() { names = slices.Clone(m.downloaded) })
	return names
}

func (m *memoryStore) closed() (transcripts []Transcript) {
	m.locked(func() { transcripts = slices.Clone(m.transcripts) })
	return transcripts
}

// on runs f before every call of one method.
func (m *memoryStore) on(method string, f func(context.Context) error) {
	m.locked(func() {
		m.hook = func(ctx context.Context, called string) error {
			if called != method {
				return nil
			}
			return f(ctx)
		}
	})
}

func (m *memoryStore) fail(method string, err error) {
	m.on(method, func(context.Context) error { return err })
}

// call runs a method's body under the lock. Like a database, it refuses a context that has ended.
func (m *memoryStore) call(ctx context.Context, method string, body func() error) (err error) {
	var hook func(context.Context, string) error
	m.locked(func() { hook = m.hook })
	if hook != nil {
		if err := hook(ctx, method); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	m.locked(func() { err = body() })
	return err
}

func (m *memoryStore) withFile(ctx context.Context, method, name string, body func([]byte)) error {
	return m.call(ctx, method, func() error {
		data, ok := m.files[name]
		if !ok {
			return ErrNotFound
		}
		body(data)
		return nil
	})
}

func (m *memoryStore) Login(ctx context.Context, login, given string) (Session, error) {
	return memorySession{m, login}, m.call(ctx, "Login", func() error {
		if given != password {
			return ErrDenied
		}
		return nil
	})
}

type memorySession struct {
	*memoryStore
	login string
}

func (s memorySession) AnyDataAddress() bool { return s.login == "roaming" }

func (s memorySession) Stat(ctx context.Context, name string) (file File, err error) {
	err = s.withFile(ctx, "Stat", name, func(data []byte) { file = File{name, int64(len(data)), modified} })
	return file, err
}

// List puts GP2 files in the data folder, XML files in the control folder, and the rest elsewhere.
func (s memorySession) List(ctx context.Context, folder Folder) (files []File, err error) {
	err = s.call(ctx, "List", func() error {
		for _, name := range slices.Sorted(maps.Keys(s.files)) {
			_, extension, _ := strings.Cut(name, ".")
			if map[string]Folder{"gp2": DataFolder, "xml": ControlFolder}[extension] == folder {
				files = append(files, File{name, int64(len(s.files[name])), modified})
			}
		}
		return nil
	})
	return files, err
}

func (s memorySession) Open(ctx context.Context, name string) (file io.ReadSeekCloser, err error) {
	err = s.withFile(ctx, "Open", name, func(data []byte) { file = memoryFile{bytes.NewReader(data), s.readErr} })
	return file, err
}

func (s memorySession) Downloaded(ctx context.Context, name string) error {
	return s.withFile(ctx, "Downloaded", name, func([]byte) { s.downloaded = append(s.downloaded, name) })
}

func (s memorySession) Put(ctx context.Context, u Upload) error {
	return s.call(ctx, "Put", func() error {
		kept := s.files[u.Name]
		if u.Offset > int64(len(kept)) {
			return ErrOffset
		}
		if !u.Append {
			kept = kept[:u.Offset]
		}
		s.files[u.Name] = slices.Concat(kept, u.Data)
		s.uploads = append(s.uploads, u)
		return nil
	})
}

func (s memorySession) Rename(ctx context.Context, from, to string) error {
	return s.withFile(ctx, "Rename", from, func(data []byte) {
		delete(s.files, from)
		s.files[to] = data
	})
}

func (s memorySession) Delete(ctx context.Context, name string) error {
	return s.withFile(ctx, "Delete", name, func([]byte) { delete(s.files, name) })
}

func (s memorySession) Close(transcript Transcript) {
	_ = s.call(context.Background(), "Close", func() error {
		s.transcripts = append(s.transcripts, transcript)
		return nil
	})
}

type memoryFile struct {
	io.ReadSeeker
	errAtEnd error
}

func (f memoryFile) Read(p []byte) (int, error) {
	n, err := f.ReadSeeker.Read(p)
	if err != nil && f.errAtEnd != nil {
		err = f.errAtEnd
	}
	return n, err
}

func (memoryFile) Close() error { return nil }
