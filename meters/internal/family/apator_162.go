package family

import (
	"encoding/binary"

	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The AT-WMBUS-16-2 sends tagged items of fixed lengths, in any order, under a standard header.
var apator162 = Family{
	Name: "Apator AT-WMBUS-16-2", Makers: "APA", Types: waterTypes,
	DefaultKeys: zeroKey,
	OwnsData: func(f *Frame) bool {
		p := apatorBlock(f)
		if len(p) <= 2 || !records.All(p[:2], records.Filler) || p[2] != 0x0F && p[2] != apatorOlderUnit {
			return false
		}
		return f.knownVersion(0x05) || len(p) >= apatorFirstItem+2 && apatorCRCFits(p)
	},
	ReadData: readApator162,
}

const (
	apatorFirstItem                       = 10
	apatorOlderUnit                       = 0x80
	apatorTotal                           = 0x10
	apatorFirstHistory, apatorLastHistory = 0x71, 0x7C
	apatorPadding                         = 0xFF
)

// apatorItemSizes gives the bytes that follow each tag, and 0 for an unknown one.
var apatorItemSizes = func() (sizes [256]int) {
	for size, tags := range map[int]string{
		1: "A2 A5 A9 AF", 2: "11 41 43 A7 A8 AA AB AC AD B4", 3: "01 44 A6 D0 D3", 4: "00 10 42 A0 A1 A4 F0", 5: "B0",
		6: "40 8B 8C", 7: "8E A3", 8: "B1 B3", 9: "8A", 10: "80 81 82 83 84 86 87", 11: "85 88 8F", 16: "B2 B5",
	} {
		for _, tag := range fromHex(tags) {
			sizes[tag] = size
		}
	}
	for tag := 0xB6; tag <= 0xC7; tag++ {
		sizes[tag] = 3
	}
	for tag := apatorFirstHistory; tag <= apatorLastHistory; tag++ {
		sizes[tag] = 1 + 4*(tag-0x6F)
	}
	return sizes
}()

// apatorBlock returns the data without any clear tail.
func apatorBlock(f *Frame) []byte {
	if f.Sealed > 0 {
		return f.Data[:f.Sealed]
	}
	return f.Data
}

func apatorCRCFits(p []byte) bool {
	end := len(p) - 2
	return link.CRC(p[2:end]) == binary.BigEndian.Uint16(p[end:])
}

func readApator162(f *Frame) *model.Problem {
	p := apatorBlock(f)
	if problem := need(p, apatorFirstItem+2); problem != nil {
		return problem
	}
	end := len(p) - 2
	// Older units end in two bytes as well, but how they compute them is not known.
	if p[2] != apatorOlderUnit && !apatorCRCFits(p) {
		return model.Problemf(model.Malformed, "the CRC of Apator's data does not fit")
	}
	f.note(p[2:apatorFirstItem], "clock and status, in an unknown coding")
	f.note(p[end:], "CRC")
	items := p[apatorFirstItem:end]
	for len(items) > 0 && items[0] != apatorPadding {
		tag, size := items[0], apatorItemSizes[items[0]]
		if size == 0 || size >= len(items) {
			problem := model.Problemf(model.Unsupported, "Apator's item %02X cannot be read", tag)
			if len(f.Values) == 0 {
				return problem
			}
			f.Remark(problem.Detail)
			return nil
		}
		readApatorItem(f, items[:1+size])
		items = items[1+size:]
	}
	f.note(items, "padding")
	return nil
}

func readApatorItem(f *Frame, item []byte) {
	switch tag := item[0]; {
	case tag == apatorTotal && !records.All(item[1:], 0xFF):
		f.put(item, litres(le(item[1:])))
	case tag >= apatorFirstHistory && tag <= apatorLastHistory:
		f.note(item[:2], "history, newest first")
		for i, rest := 0, item[2:]; len(rest) > 0; i, rest = i+1, rest[4:] {
			if !records.All(rest[:4], 0xFF) {
				f.put(rest[:4], stored(litres(le(rest[:4])), historyStorage+i, model.Clock{}))
			}
		}
	default:
		f.note(item, "an item that is not read")
	}
}
