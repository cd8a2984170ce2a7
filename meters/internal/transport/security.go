package transport

import (
	"crypto/des"
	"slices"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The security modes that are read.
const (
	modeClear      = 0
	modeDES        = 2
	modeCBC        = 5
	modeDerivedCBC = 7
	modeCCM        = 10
)

var unsupportedModes = map[int]string{
	3: " (DES with the day's date as IV)", 8: " (AES-CTR with CMAC)", 9: " (AES-GCM)", 13: " (TLS)",
}

func (m *Message) mode() int { return int(m.config >> 8 & 0x1F) }

func (m *Message) blockBytes() int { return int(m.config>>4&15) * crypt.BlockSize }

// Open decrypts Data with a key of the meter, or else one of its maker's defaults.
func (m *Message) Open(meter model.ID, defaults []crypt.Key) *model.Problem {
	var open func(*Message, []crypt.Key) *model.Problem
	switch m.mode() {
	case modeClear:
		return nil
	case modeDES:
		m.Sealed, open = int(m.config&0xFF), (*Message).openDES
	case modeCBC:
		m.Sealed, open = m.blockBytes(), (*Message).openCBC
		if m.GuessedSize = m.Sealed == 0; m.GuessedSize && !clearWithoutCount(m.Data) {
			m.Sealed = len(m.Data) &^ (crypt.BlockSize - 1) // some meters give no count, and encrypt all
		}
	case modeDerivedCBC:
		m.Sealed, open = m.blockBytes(), (*Message).openDerivedCBC
	case modeCCM:
		m.Sealed, open = max(1, len(m.Data)-m.tagSize()), (*Message).openCCM
	default:
		m.Sealed, open = len(m.Data), (*Message).openUnsupported
	}
	if m.Sealed == 0 {
		return nil
	}

	m.Keys.SelectEither(meter, m.SenderID)
	endsWithLastBlock := m.Sealed == len(m.Data) && !m.GuessedSize && (m.mode() == modeCBC || m.mode() == modeDerivedCBC)
	var problem *model.Problem
	if m.Sealed > len(m.Data) {
		problem = model.Problemf(model.Truncated, "the header announces %d encrypted bytes, but %d follow", m.Sealed, len(m.Data))
		m.Sealed, m.GuessedSize = len(m.Data), true
	} else {
		problem = open(m, defaults)
	}
	switch {
	case problem == nil:
		m.Trace.MarkDecrypted(m.Data[:m.Sealed])
	case m.foundOpen():
		m.Keys.FoundOpen()
	default:
		m.Legible = m.Legible || !endsWithLastBlock && records.Sparse(m.Data[:m.Sealed])
		m.Trace.Add(layerTransport, m.Data[:m.Sealed], "encrypted")
		return problem
	}
	m.Whole = m.Whole || endsWithLastBlock
	return nil
}

// foundOpen reports whether a logger has decrypted the data and left the header as it was.
// It may have dropped the leading fillers, and in mode 10, which has none, the tag.
func (m *Message) foundOpen() bool {
	if m.mode() == modeCCM && m.hasTag() {
		m.Trace.Add(layerTransport, m.Data[m.Sealed:], "authentication tag, not checked")
		m.Data = m.Data[:m.Sealed]
		return true
	}
	if verified(m.Data) && (records.PlainlyClear(m.Data[2:]) || records.PaddedRecords(m.Data[2:])) {
		return true
	}
	// A clear tail must not vouch for the blocks before it.
	return m.Content == Records && records.SurelyClear(m.Data) &&
		(m.mode() == modeCCM || records.PlainlyClear(m.Data[:min(m.Sealed, crypt.BlockSize)]))
}

// hasTag reports whether the data is clear records and then a tag, and not records to its end.
func (m *Message) hasTag() bool {
	return records.SurelyClear(m.Data[:m.Sealed]) && (!records.Sparse(m.Data[m.Sealed:]) || !records.WellFormed(m.Data))
}

// clearWithoutCount reports whether mode 5 data that counts no encrypted block is clear indeed.
// Many a ciphertext splits into records, so whole blocks need more proof than that.
func clearWithoutCount(data []byte) bool {
	if len(data)%crypt.BlockSize == 0 && !verified(data) {
		return records.SurelyClear(data)
	}
	return records.PlainlyClear(data) || records.WellFormed(data)
}

// verified reports whether plain starts with the two fillers that show a right key.
func verified(plain []byte) bool {
	return len(plain) >= 2 && plain[0] == records.Filler && plain[1] == records.Filler
}

func (m *Message) openUnsupported([]crypt.Key) *model.Problem {
	return model.Problemf(model.Unsupported, "security mode %d%s is not supported", m.mode(), unsupportedModes[m.mode()])
}

func (m *Message) openCBC(defaults []crypt.Key) *model.Problem {
	sealed := m.Data[:m.Sealed]
	if m.Keys.Open(sealed, defaults, func(key crypt.Key, plain []byte, isDefault bool) bool {
		aes := m.Keys.AES(key)
		if aes == nil {
			return false
		}
		aes.CBC(plain, sealed, crypt.AddressIV(m.Meter, m.access))
		// A default key is tried on every meter of its make, so two bytes are not proof enough.
		return verified(plain) && (!isDefault || records.PlainlyClear(plain[2:]))
	}) {
		return nil
	}
	return m.Keys.Locked("security mode 5")
}

func (m *Message) openDES([]crypt.Key) *model.Problem {
	sealed := m.Data[:m.Sealed]
	if len(sealed)%des.BlockSize != 0 {
		return model.Problemf(model.Malformed, "security mode 2 with %d encrypted bytes, which is not whole blocks", len(sealed))
	}
	if m.Keys.Open(sealed, nil, func(key crypt.Key, plain []byte, _ bool) bool {
		return crypt.DES(plain, sealed, key) && verified(plain)
	}) {
		return nil
	}
	return m.Keys.Locked("security mode 2")
}

// derivation is what turns a meter's key into the keys of one message.
type derivation struct {
	used        bool
	counter, id [4]byte
}

func (m *Message) derivation() (derivation, *model.Problem) {
	d := derivation{id: [4]byte(m.Meter[2:6])}
	counter := m.counter
	if len(counter) == 0 {
		counter = m.afl.counter
	}
	copy(d.counter[:], counter)
	function := m.extension >> 4 & 3
	if function > 1 {
		return d, model.Problemf(model.Unsupported, "key derivation function %d is not supported", function)
	}
	d.used = function == 1
	if len(counter) == 0 && (d.used || m.mode() == modeCCM) {
		return d, model.Problemf(model.Malformed, "security mode %d without the message counter that it needs", m.mode())
	}
	return d, nil
}

func (d derivation) key(master *crypt.Schedule, purpose byte) *crypt.Schedule {
	if !d.used {
		return master
	}
	return master.Derive(purpose, d.counter, d.id)
}

func (m *Message) openDerivedCBC([]crypt.Key) *model.Problem {
	d, problem := m.derivation()
	if problem != nil {
		return problem
	}
	sealed, a, altered := m.Data[:m.Sealed], &m.afl, false
	if m.Keys.Open(sealed, nil, func(key crypt.Key, plain []byte, _ bool) bool {
		master := m.Keys.AES(key)
		if master == nil {
			return false
		}
		d.key(master, crypt.ForEncryption).CBC(plain, sealed, [crypt.BlockSize]byte{})
		if !verified(plain) {
			return false
		}
		altered = a.mac != nil && !d.key(master, crypt.ForMAC).Verify(a.mac, a.control, a.keyInfo, a.counter, a.length, m.signed)
		return !altered
	}) {
		m.Whole = m.Whole || a.mac != nil
		return nil
	}
	if altered {
		return model.Problemf(model.Malformed, "the key fits but the message authentication code does not: the frame is damaged or forged")
	}
	return m.Keys.Locked("security mode 7")
}

func (m *Message) tagSize() int { return 4 + 4*int(m.extension>>8&3) }

func (m *Message) openCCM([]crypt.Key) *model.Problem {
	const wholeMessage = 0xFF
	d, problem := m.derivation()
	if problem != nil {
		return problem
	}
	sealed, tag := m.Data[:m.Sealed], m.Data[m.Sealed:]
	switch announced := int(m.config & 0xFF); {
	case len(tag) < m.tagSize(), announced != wholeMessage && announced > len(sealed):
		return endsWithin("encrypted data")
	case announced != wholeMessage && announced < len(sealed):
		return model.Problemf(model.Unsupported, "security mode 10 with a part left clear is not supported")
	}
	var nonce [13]byte
	copy(nonce[:], m.Meter[:])
	nonce[9], nonce[10], nonce[11], nonce[12] = d.counter[3], d.counter[2], d.counter[1], d.counter[0]
	header := m.signed[:len(m.signed)-len(m.Data)-len(m.counter)]
	if m.HasMeter { // the address is in the nonce, and not among the associated data
		header = slices.Concat(header[:1], header[1+len(m.Meter):])
	}
	if !m.Keys.Open(sealed, nil, func(key crypt.Key, plain []byte, _ bool) bool {
		master := m.Keys.AES(key)
		if master == nil {
			return false
		}
		authentic := d.key(master, crypt.ForEncryption).CCM(plain, sealed, nonce, header, tag)
		m.Legible = m.Legible || !authentic && records.PlainlyClear(plain)
		return authentic
	}) {
		return m.Keys.Locked("security mode 10")
	}
	m.Trace.Add(layerTransport, tag, "authentication tag, which fits")
	m.Data, m.Whole = sealed, true
	return nil
}
