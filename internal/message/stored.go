package message

import (
	"regexp"
	"strconv"
	"strings"
)

// LikeJoined is a pattern for SQL's LIKE. It matches the stored form of several statements, and never that of one code
// whose arguments are all numbers.
const LikeJoined = "@%)@%"

// encode writes each part as @code(Name=k"value",...), where k is the kind's letter. Values are quoted in ASCII, so that
// the form does not depend on Go's version of Unicode. A sentence by itself is written bare, as the first release did,
// unless it would then be taken for a code.
func encode(parts []part) string {
	if len(parts) == 1 && parts[0].isVerbatim() {
		sentence := parts[0].args[0].value
		if _, looksCoded := decode(sentence); !looksCoded {
			return sentence
		}
	}
	var b strings.Builder
	for _, p := range parts {
		b.WriteString("@" + string(p.code) + "(")
		for i, a := range p.args {
			if i > 0 {
				b.WriteByte(',')
			}
			b.WriteString(a.name + "=" + string(a.kind) + strconv.QuoteToASCII(a.value))
		}
		b.WriteByte(')')
	}
	return b.String()
}

func (p part) isVerbatim() bool { return p.code == "" && len(p.args) == 1 }

var (
	partStart     = regexp.MustCompile(`^@([a-z0-9_.]*)\(`)
	argumentStart = regexp.MustCompile(`^,?([A-Z][A-Za-z0-9]*)=([a-z])`)
)

// decode reads what encode wrote in codes, whether or not this release knows them.
func decode(stored string) (parts []part, ok bool) {
	for rest := stored; rest != ""; rest = rest[len(")"):] {
		start := partStart.FindStringSubmatch(rest)
		if start == nil {
			return nil, false
		}
		p := part{code: Code(start[1])}
		for rest = rest[len(start[0]):]; !strings.HasPrefix(rest, ")"); {
			var a argument
			if a, rest, ok = cutArgument(rest); !ok {
				return nil, false
			}
			p.args = append(p.args, a)
		}
		parts = append(parts, p)
	}
	return parts, parts != nil
}

func cutArgument(s string) (a argument, rest string, ok bool) {
	start := argumentStart.FindStringSubmatch(s)
	if start == nil {
		return argument{}, "", false
	}
	rest = s[len(start[0]):]
	quoted, err := strconv.QuotedPrefix(rest)
	if err != nil {
		return argument{}, "", false
	}
	value, err := strconv.Unquote(quoted)
	return argument{start[1], kind(start[2][0]), storable(value)}, rest[len(quoted):], err == nil
}
