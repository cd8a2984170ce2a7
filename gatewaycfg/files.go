package gatewaycfg

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"amrftp/gp2"
)

// FileKind is a kind of control file.
type FileKind string

// The control files (guide 5.1), each with an example of its name.
const (
	FileConfig  FileKind = "config"  // 0208001A_7.xml
	FileUpgrade FileKind = "upgrade" // 0208001A_upgrade.xml
	FileCommand FileKind = "command" // 0208001A_command.xml
	FileMeters  FileKind = "meters"  // 0208001A_meters.txt
	FileLog     FileKind = "log"     // 0208001A_log.txt
)

// FileName identifies a control file. The guide lets us choose a config's name;
// it holds the serial because gateways share folders.
type FileName struct {
	Kind    FileKind
	Serial  gp2.Serial
	Version int // of a FileConfig
}

// String returns the name, without a folder.
func (f FileName) String() string {
	switch f.Kind {
	case FileConfig:
		return fmt.Sprintf("%s_%d.xml", f.Serial, f.Version)
	case FileMeters, FileLog:
		return fmt.Sprintf("%s_%s.txt", f.Serial, f.Kind)
	default:
		return fmt.Sprintf("%s_%s.xml", f.Serial, f.Kind)
	}
}

// ParseFileName recognises a control file in any letter case and any folder,
// with any spelling of the serial.
func ParseFileName(path string) (FileName, bool) {
	base := path[strings.LastIndexAny(path, `/\`)+1:]
	prefix, rest, _ := strings.Cut(base, "_")
	serial, err := gp2.ParseSerial(prefix)
	if err != nil {
		return FileName{}, false
	}
	stem, _, _ := strings.Cut(strings.ToLower(rest), ".")
	f := FileName{Kind: FileKind(stem), Serial: serial}
	switch f.Kind {
	case FileUpgrade, FileCommand, FileMeters, FileLog:
	default:
		version, ok := parseNumber(stem, 1, maxVersion)
		if !ok {
			return FileName{}, false
		}
		f.Kind, f.Version = FileConfig, version
	}
	if !strings.EqualFold(f.String(), serial.String()+"_"+rest) {
		return FileName{}, false
	}
	return f, true
}

// Upgrade is the file that tells a gateway which config and firmware it should
// run (guide 5.1.2). It is assumed to fetch those whose version differs from its
// own. So with no firmware staged, give the version that it runs, or none.
type Upgrade struct {
	ConfigVersion   int    // 0 leaves the config line out
	ConfigFile      string // see FileName
	FirmwareVersion string // such as 3.0.0; empty leaves the firmware line out
	FirmwareFile    string // empty is written as amrgateway_<version>.tar
}

var (
	configFilePattern      = regexp.MustCompile(`^[\w.-]{1,18}_(\d{1,9})\.(?i:xml)$`)
	firmwareVersionPattern = regexp.MustCompile(`^\w[\w.+-]{0,31}$`)
	firmwareFilePattern    = regexp.MustCompile(`^\w[\w.+-]{0,63}$`)
)

func (u Upgrade) check() error {
	hasConfig := u.ConfigVersion != 0 || u.ConfigFile != ""
	hasFirmware := u.FirmwareVersion != "" || u.FirmwareFile != ""
	if !hasConfig && !hasFirmware {
		return errors.New("it names neither a config nor firmware")
	}
	if hasConfig {
		match := configFilePattern.FindStringSubmatch(u.ConfigFile)
		if match == nil {
			return fmt.Errorf("the config file is %s: it must be up to 18 ASCII characters, _, the version and .xml", quote(u.ConfigFile))
		}
		if n, ok := parseNumber(match[1], 1, maxVersion); !ok || n != u.ConfigVersion {
			return fmt.Errorf("the config version %d must be at least 1 and match the file name %s", u.ConfigVersion, u.ConfigFile)
		}
	}
	if hasFirmware && !firmwareVersionPattern.MatchString(u.FirmwareVersion) {
		return fmt.Errorf("the firmware version is %s: it must be up to 32 letters, digits, dots and hyphens, such as 3.0.0", quote(u.FirmwareVersion))
	}
	if u.FirmwareFile != "" && !firmwareFilePattern.MatchString(u.FirmwareFile) {
		return fmt.Errorf("the firmware file is %s: it must be up to 64 letters, digits, dots, hyphens and underscores", quote(u.FirmwareFile))
	}
	return nil
}

// Bytes returns the file as the guide has it: two root elements and no
// declaration. It fails if there is no line to write, if a name is not plain
// ASCII, or if the config's version is not the one in its file name.
func (u Upgrade) Bytes() ([]byte, error) {
	if err := u.check(); err != nil {
		return nil, fmt.Errorf("upgrade file: %w", err)
	}
	var b bytes.Buffer
	offer := func(tag, version, file string) {
		e := etree.NewElement(tag)
		e.CreateAttr("version", version)
		e.CreateAttr("file", file)
		writeLine(&b, e)
	}
	if u.ConfigVersion != 0 {
		offer("config", strconv.Itoa(u.ConfigVersion), u.ConfigFile)
	}
	if u.FirmwareVersion != "" {
		offer("firmware", u.FirmwareVersion, cmp.Or(u.FirmwareFile, "amrgateway_"+u.FirmwareVersion+".tar"))
	}
	return b.Bytes(), nil
}

// ParseUpgrade reads an upgrade file, with the checks of [Upgrade.Bytes].
func ParseUpgrade(data []byte) (Upgrade, error) {
	u, err := readUpgrade(data)
	if err != nil {
		return Upgrade{}, fmt.Errorf("upgrade file: %w", err)
	}
	return u, nil
}

func readUpgrade(data []byte) (Upgrade, error) {
	var u Upgrade
	doc, err := readXML(data)
	if err != nil {
		return u, err
	}
	if err := dropSpace(&doc.Element); err != nil {
		return u, err
	}
	for _, e := range doc.ChildElements() {
		version, file := e.SelectAttrValue("version", ""), e.SelectAttrValue("file", "")
		switch {
		case version == "" || file == "":
			return u, fmt.Errorf("<%s> needs a version and a file", e.FullTag())
		case e.FullTag() == "config" && u.ConfigFile == "":
			n, ok := parseNumber(version, 1, maxVersion)
			if !ok {
				return u, fmt.Errorf("the config version is %s: it must be %s", quote(version), versionParam.Allowed())
			}
			u.ConfigVersion, u.ConfigFile = n, file
		case e.FullTag() == "firmware" && u.FirmwareFile == "":
			u.FirmwareVersion, u.FirmwareFile = version, file
		default:
			return u, fmt.Errorf("unexpected <%s>: expected one <config> and one <firmware>", e.FullTag())
		}
	}
	return u, u.check()
}

// ClearMetersCommand is the content of a [FileCommand] that empties the
// gateway's meter list (guide 5.1.3). There is no other command. To replace a
// list, serve the new one only once the gateway has deleted this file.
const ClearMetersCommand = `<prov clearmeter="" />` + "\n"

// ParseCommand returns nil if data is [ClearMetersCommand], however it is spaced
// or encoded.
func ParseCommand(data []byte) error {
	doc, err := readXML(data)
	if err != nil {
		return fmt.Errorf("command file: %w", err)
	}
	roots := doc.ChildElements()
	if len(roots) != 1 || roots[0].FullTag() != "prov" || roots[0].SelectAttr("clearmeter") == nil {
		return errors.New("command file: expected " + strings.TrimSpace(ClearMetersCommand))
	}
	return nil
}
