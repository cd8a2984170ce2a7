package gp2

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Name is what a data file's name says. Gzip and AES are only hints: Read goes
// by the content.
type Name struct {
	Serial Serial
	Time   time.Time // when the gateway made the file, in UTC; zero if the digits are no date
	Gzip   bool
	AES    bool
}

var namePattern = regexp.MustCompile(`^(0999[0-9a-f]{7,8})_(\d{6}_\d{6})\.gp2(|\.gz|\.aes|\.gz\.aes|\.aes\.gz)(|\.tmp|\.temp|\.part|\.filepart)$`)

// ParseName reads a base name such as 0999208001A_131107_154700.gp2.aes.gz, in
// either case, also with the ending that an upload has until it is renamed.
// It reports false for any other kind of name.
func ParseName(base string) (Name, bool) {
	match := namePattern.FindStringSubmatch(strings.ToLower(base))
	if match == nil {
		return Name{}, false
	}
	serial, err := ParseSerial(match[1])
	if err != nil {
		return Name{}, false
	}
	name := Name{Serial: serial, Gzip: strings.Contains(match[3], ".gz"), AES: strings.Contains(match[3], ".aes")}
	// The century is spelt out because package time takes 69 to 99 for 19xx.
	if made, err := time.Parse("20060102_150405", "20"+match[2]); err == nil {
		name.Time = made
	}
	return name, true
}

// FileName returns the name of the file that a gateway makes at the given time.
func FileName(serial Serial, made time.Time, wrapping Wrapping) string {
	return fmt.Sprintf("%s%07X_%s%s", filePrefix, uint32(serial), made.UTC().Format("060102_150405"), wrapping.extension())
}
