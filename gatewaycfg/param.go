package gatewaycfg

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Field names what a [Problem], [Change] or [Risk] is about: a parameter, by its
// attribute name in the guide's example, or another part of the settings. It
// suits as the name of a form input.
type Field string

// The parameters that the guide documents. [Params] also has those that only
// appear in its example.
const (
	APN              Field = "apn"
	BackupAPN        Field = "apn_bck"
	PIN              Field = "pincode"
	OperatorLogin    Field = "login"
	OperatorPassword Field = "password"
	DataAddress      Field = "ftp_addr"
	DataLogin        Field = "ftp_login"
	DataPassword     Field = "ftp_pwd"
	DataPath         Field = "ftp_path"
	ControlAddress   Field = "ftp_maint_addr"
	ControlLogin     Field = "ftp_maint_login"
	ControlPassword  Field = "ftp_maint_pwd"
	ControlPath      Field = "ftp_maint_path"
	ListenSeconds    Field = "wmbus_tmo"
	RadioMode        Field = "wmbus_mode"
	MaxMeters        Field = "max_meter"
	MaxFrameLength   Field = "max_data_len"
	MultiFrame       Field = "multi_frame"
	Compress         Field = "file_gzip"
	Encrypt          Field = "file_aes"
	FileKey          Field = "aes_key"
	State            Field = "state"
	InstallDuration  Field = "inst_d"
	InstallPeriod    Field = "inst_p"
)

// The fields that are not in [Params].
const (
	FieldVersion       Field = "version"
	FieldCalendar      Field = "cal"
	FieldManufacturers Field = "manuf"
	FieldMeterList     Field = "meters"
	FieldOther         Field = "other" // comments, unknown elements and attributes
)

// Kind is the form of a parameter's value.
type Kind string

// The kinds of value. All but the first two suit a text input.
const (
	KindNumber  Kind = "number"  // a whole number from Min to Max
	KindChoice  Kind = "choice"  // one of Choices
	KindText    Kind = "text"    // up to Max characters
	KindAPN     Kind = "apn"     // an access point name
	KindHost    Kind = "host"    // a host name or IPv4 address
	KindAddress Kind = "address" // the same, with an optional :port
	KindPIN     Kind = "pin"     // four digits
	KindKey     Kind = "key"     // 32 hex digits
)

// Choice is one allowed value of a parameter.
type Choice struct {
	Value string
	Label string
}

// Param describes a parameter, well enough to draw its form input.
type Param struct {
	Name     Field
	Group    string // a heading; the parameters of a group are adjacent in Params
	Label    string
	Help     string
	Unit     string
	Kind     Kind
	Min, Max int
	Choices  []Choice
	Default  string // what New writes; empty if there is none

	Required     bool // without it the gateway could never connect again
	Secret       bool // hidden by Config.Redacted and Changes.Masked
	Credential   bool // belongs to one gateway: Config.Apply never copies it
	Undocumented bool // only in the guide's example, so best kept out of the way

	Risk    string // what a wrong value can cause, as a sentence; may be empty
	Confirm bool   // any change needs explicit confirmation

	warn     bool   // any change gives a warning
	optional bool   // left out of the file when empty
	element  string // the other element in which the guide's tables put it
	spelling string // the other name that the guide's tables give it
}

// Params returns every parameter, in the order of a form. The caller owns the
// result.
func Params() []Param {
	all := slices.Clone(params)
	for i := range all {
		all[i].Choices = slices.Clone(all[i].Choices)
	}
	return all
}

func findParam(name Field) *Param {
	if name == FieldVersion {
		return &versionParam
	}
	for i := range params {
		if params[i].Name == name {
			return &params[i]
		}
	}
	return nil
}

// Allowed says in words which values the parameter takes.
func (p Param) Allowed() string {
	switch p.Kind {
	case KindNumber:
		return strings.TrimSpace(fmt.Sprintf("a whole number from %d to %d %s", p.Min, p.Max, p.Unit))
	case KindChoice:
		var list []string
		for _, c := range p.Choices {
			list = append(list, p.display(c.Value))
		}
		return joinWords(list, "or")
	case KindAPN:
		return fmt.Sprintf("up to %d letters, digits, dots, hyphens and underscores", maxAPNLength)
	case KindHost:
		return "a host name or IPv4 address"
	case KindAddress:
		return "a host name or IPv4 address, optionally with a colon and a port from 1 to 65535"
	case KindPIN:
		return "4 digits"
	case KindKey:
		return "32 hex digits"
	default:
		return fmt.Sprintf("up to %d printable characters", p.Max)
	}
}

// display adds a choice's label to its value.
func (p Param) display(value string) string {
	for _, c := range p.Choices {
		if c.Value == value && c.Label != value {
			return fmt.Sprintf("%s (%s)", value, c.Label)
		}
	}
	return value
}

// hides reports whether value must not be shown. An address typed as
// login:password@host is refused, but is a secret all the same.
func (p Param) hides(value string) bool {
	return p.Secret || p.Kind == KindAddress && strings.Contains(value, "@")
}

const (
	maxAPNLength  = 100 // 3GPP TS 23.003, 9.1
	maxHostLength = 253
)

var (
	apnPattern  = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`)
	hostPattern = regexp.MustCompile(`^(\w([\w-]{0,61}\w)?\.)*[A-Za-z]([\w-]{0,61}\w)?$`)
)

func (p Param) accepts(value string) bool {
	if value == "" {
		return !p.Required && (p.optional || p.Kind == KindText || p.Kind == KindAPN)
	}
	switch p.Kind {
	case KindNumber:
		_, ok := parseNumber(value, p.Min, p.Max)
		return ok
	case KindChoice:
		return slices.ContainsFunc(p.Choices, func(c Choice) bool { return c.Value == value })
	case KindAPN:
		return len(value) <= maxAPNLength && apnPattern.MatchString(value)
	case KindHost:
		return isHost(value)
	case KindAddress:
		host, port, hasPort := strings.Cut(value, ":")
		_, portOK := parseNumber(port, 1, 65535)
		return isHost(host) && (portOK || !hasPort)
	case KindPIN:
		_, ok := parseNumber(value, 0, 9999)
		return ok && len(value) == 4
	case KindKey:
		return len(value) == 32 && isHex(value)
	default:
		blank := p.Required && strings.TrimSpace(value) == ""
		return !blank && utf8.RuneCountInString(value) <= p.Max && isPrintable(value)
	}
}

// isHost wants the last label of a name to start with a letter, so that a
// half-typed IP address does not pass for a name.
func isHost(s string) bool {
	if ip, err := netip.ParseAddr(s); err == nil {
		return ip.Is4() && (ip.IsGlobalUnicast() || ip.IsLoopback())
	}
	return len(s) <= maxHostLength && hostPattern.MatchString(s)
}

// parseNumber takes digits only: no sign, space or separator.
func parseNumber(s string, lowest, highest int) (int, bool) {
	n, err := strconv.ParseUint(s, 10, 31)
	if err != nil || int(n) < lowest || int(n) > highest {
		return 0, false
	}
	return int(n), true
}

func isHex(s string) bool {
	return s != "" && strings.Trim(s, "0123456789abcdefABCDEF") == ""
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII })
}

// isPrintable refuses invisible characters, and the replacement character that
// a wrong text encoding leaves behind.
func isPrintable(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) })
}
