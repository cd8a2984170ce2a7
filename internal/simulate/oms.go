package simulate

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"slices"
	"time"

	"github.com/aead/cmac"
)

// CI fields of EN 13757-7.
const (
	ciFull        = 0x78
	ciCompact     = 0x79
	ciShortHeader = 0x7A
	ciShortELL    = 0x8C
	ciSessionELL  = 0x8D
	ciAFL         = 0x90
)

const (
	fill = 0x2F
	// synchronous is the ELL's communication control field of a regular frame.
	synchronous = 0x20
)

// newCipher panics on a Meter.Key that a caller has set to a wrong length.
func newCipher(key []byte) cipher.Block {
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err)
	}
	return block
}

func aesCMAC(key []byte, parts ...[]byte) []byte {
	sum, _ := cmac.Sum(slices.Concat(parts...), newCipher(key), aes.BlockSize) // fails only for other block sizes
	return sum
}

// shortHeader returns the CI field, access number, status and configuration word.
func (m *Meter) shortHeader(t time.Time, mode byte, encrypted []byte) []byte {
	return []byte{ciShortHeader, byte(m.sent(t)), 0, byte(len(encrypted) / aes.BlockSize << 4), mode}
}

func (m *Meter) clearPayload(t time.Time) []byte {
	return append(m.shortHeader(t, 0, nil), join(m.model.records(m, t))...)
}

func (m *Meter) encryptRecords(t time.Time, key, iv []byte) []byte {
	b := append([]byte{fill, fill}, join(m.model.records(m, t))...)
	for len(b)%aes.BlockSize != 0 {
		b = append(b, fill)
	}
	cipher.NewCBCEncrypter(newCipher(key), iv).CryptBlocks(b, b)
	return b
}

func (m *Meter) mode5Payload(t time.Time) []byte {
	iv := slices.Concat(m.address[:], bytes.Repeat([]byte{byte(m.sent(t))}, 8))
	encrypted := m.encryptRecords(t, m.Key, iv)
	return append(m.shortHeader(t, 5, encrypted), encrypted...)
}

// mode7Payload follows OMS security profile B: keys derived from a message
// counter, and an 8-byte MAC in the authentication layer.
func (m *Meter) mode7Payload(t time.Time) []byte {
	const (
		forEncryption, forMAC = 0, 1
		useKDF                = 0x10
		messageControl        = 0x25 // a counter, and a CMAC of 8 bytes
	)
	counter := littleEndian(m.sent(t), 4)
	derive := func(purpose byte) []byte {
		return aesCMAC(m.Key, []byte{purpose}, counter, m.address[2:6], bytes.Repeat([]byte{7}, 7))
	}
	encrypted := m.encryptRecords(t, derive(forEncryption), make([]byte, aes.BlockSize))
	transport := slices.Concat(m.shortHeader(t, 7, encrypted), []byte{useKDF}, encrypted)
	mac := aesCMAC(derive(forMAC), []byte{messageControl}, counter, transport)
	return slices.Concat(
		[]byte{ciShortELL, synchronous, byte(m.sent(t))},
		[]byte{ciAFL, 15, 0x00, 0x2C, messageControl}, counter, mac[:8],
		transport)
}
