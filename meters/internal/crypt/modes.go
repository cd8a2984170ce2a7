package crypt

import (
	"crypto/cipher"
	"crypto/des"
	"crypto/subtle"
	"encoding/binary"

	"github.com/aead/cmac"
)

// The chaining is written out because crypto/cipher copies the key schedule for
// each IV, which costs more than decrypting a telegram. In each, plain and sealed must not overlap.

// CBC decrypts whole blocks.
func (s *Schedule) CBC(plain, sealed []byte, iv [BlockSize]byte) {
	for ; len(sealed) >= BlockSize; plain, sealed = plain[BlockSize:], sealed[BlockSize:] {
		s.block.Decrypt(plain, sealed)
		subtle.XORBytes(plain, plain[:BlockSize], iv[:])
		iv = [BlockSize]byte(sealed)
	}
}

// CTR decrypts with a counter in the last byte, which is enough for any radio frame.
func (s *Schedule) CTR(plain, sealed []byte, counter [BlockSize]byte) {
	for s.in = counter; len(sealed) > 0; s.in[BlockSize-1]++ {
		s.block.Encrypt(s.out[:], s.in[:])
		n := subtle.XORBytes(plain, sealed, s.out[:])
		plain, sealed = plain[n:], sealed[n:]
	}
}

// CMAC returns the AES-CMAC of the joined parts.
func (s *Schedule) CMAC(parts ...[]byte) [BlockSize]byte {
	if s.mac == nil {
		mac, err := cmac.New(s.block)
		if err != nil {
			panic(err) // only for a wrong block size
		}
		s.mac = mac
	}
	s.mac.Reset()
	for _, part := range parts {
		s.mac.Write(part)
	}
	return [BlockSize]byte(s.mac.Sum(s.out[:0]))
}

// Verify reports whether mac is the start of the AES-CMAC of the joined parts.
func (s *Schedule) Verify(mac []byte, parts ...[]byte) bool {
	sum := s.CMAC(parts...)
	return subtle.ConstantTimeCompare(mac, sum[:len(mac)]) == 1
}

// The purposes of a derived key, for messages from the meter.
const (
	ForEncryption = 0x00
	ForMAC        = 0x01
)

// Derive returns the key of one message (EN 13757-7, key derivation function A). Counter and ID are as sent.
func (s *Schedule) Derive(purpose byte, counter, id [4]byte) *Schedule {
	s.in = [BlockSize]byte{0: purpose, 9: 7, 7, 7, 7, 7, 7, 7}
	copy(s.in[1:], counter[:])
	copy(s.in[5:], id[:])
	return expand(s.CMAC(s.in[:]))
}

// CCM decrypts by RFC 3610 and reports whether the tag fits. The header must not be empty.
func (s *Schedule) CCM(plain, sealed []byte, nonce [13]byte, header, tag []byte) bool {
	const lengthFlag, headerFlag = 1, 0x40 // two length bytes; associated data follows
	counter := [BlockSize]byte{0: lengthFlag, 15: 1}
	copy(counter[1:], nonce[:])
	s.CTR(plain, sealed, counter)

	s.out = counter
	s.out[0] |= headerFlag | byte(len(tag)-2)/2<<3
	binary.BigEndian.PutUint16(s.out[14:], uint16(len(sealed)))
	s.block.Encrypt(s.out[:], s.out[:])
	s.in = [BlockSize]byte{1: byte(len(header))}
	n := copy(s.in[2:], header)
	s.absorb(s.in[:])
	s.absorb(header[n:])
	s.absorb(plain[:len(sealed)])

	sum := s.out
	counter[15] = 0
	var want [BlockSize]byte
	s.CTR(want[:], sum[:], counter)
	return subtle.ConstantTimeCompare(tag, want[:len(tag)]) == 1
}

// absorb adds b, padded with zeros, to the CBC-MAC in s.out.
func (s *Schedule) absorb(b []byte) {
	for len(b) > 0 {
		b = b[subtle.XORBytes(s.out[:], s.out[:], b):]
		s.block.Encrypt(s.out[:], s.out[:])
	}
}

// DES decrypts whole blocks of DES-CBC with a zero IV, and reports whether key is a DES key.
func DES(plain, sealed []byte, key Key) bool {
	block, err := des.NewCipher(key.Bytes[:key.Size])
	if err != nil {
		return false
	}
	cipher.NewCBCDecrypter(block, make([]byte, des.BlockSize)).CryptBlocks(plain, sealed)
	return true
}

// AddressIV returns the IV of security mode 5: the address, then the access number eight times.
func AddressIV(address [8]byte, access byte) (iv [BlockSize]byte) {
	copy(iv[:], address[:])
	for i := len(address); i < BlockSize; i++ {
		iv[i] = access
	}
	return iv
}
