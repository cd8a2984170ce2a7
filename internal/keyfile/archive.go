package keyfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"amrftp/internal/keytext"
	"amrftp/internal/table"
)

var errUnpacksTooLarge = fmt.Errorf("%w: a file may unpack to %d MiB; split the list or save it as CSV",
	ErrTooLarge, MaxUnpackedSize>>20)

// readZIP reads a workbook or an archive of lists.
func (p *parser) readZIP(source string, content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under the names
		return fmt.Errorf("the ZIP or XLSX file is damaged or cut short: %w", err)
	}
	if len(archive.File) > MaxMembers {
		return fmt.Errorf("%w: an archive may hold %d files", ErrTooLarge, MaxMembers)
	}
	isWorkbook := slices.ContainsFunc(archive.File, func(f *zip.File) bool {
		return strings.EqualFold(f.Name, "[Content_Types].xml") || f.Name == "mimetype"
	})
	if isWorkbook {
		return p.readWorkbook(source, archive, content)
	}
	if source != "" {
		return errors.New("this is an archive inside an archive: unpack it first")
	}
	members := slices.DeleteFunc(archive.File, isClutter)
	// Kamstrup packs schemas and notes beside the list.
	if slices.ContainsFunc(members, isKEM) {
		members = slices.DeleteFunc(members, func(f *zip.File) bool { return !isKEM(f) })
	}
	for _, f := range members {
		if err := p.readMember(f); err != nil {
			fatal := errors.Is(err, ErrTooLarge) || errors.Is(err, ErrPasswordNeeded) || errors.Is(err, ErrWrongPassword)
			if fatal || len(members) == 1 {
				return fmt.Errorf("%s: %w", memberName(f), err)
			}
			p.report(memberName(f), 0, err)
		}
	}
	return nil
}

func (p *parser) readWorkbook(source string, archive *zip.Reader, content []byte) error {
	for _, f := range archive.File {
		if err := p.countUnpacked(f); err != nil {
			return err
		}
	}
	tables, err := table.Read(content)
	if err != nil {
		return err
	}
	p.found(XLSX)
	return p.addTables(source, tables...)
}

// countUnpacked counts a file against what all may unpack to. Package zip fails on one that outgrows its stated size.
func (p *parser) countUnpacked(f *zip.File) error {
	if f.UncompressedSize64 > uint64(p.unpackBudget) {
		return errUnpacksTooLarge
	}
	p.unpackBudget -= int64(f.UncompressedSize64)
	return nil
}

func (p *parser) readMember(f *zip.File) error {
	if f.UncompressedSize64 > MaxFileSize {
		return errFileTooLarge
	}
	content, err := p.unpack(f)
	if err != nil {
		return err
	}
	return p.readFile(memberName(f), content)
}

func memberName(f *zip.File) string {
	if f.Name == "" {
		return "unnamed file"
	}
	return keytext.Hide(strings.ToValidUTF8(f.Name, "?"))
}

func isKEM(f *zip.File) bool {
	extension := strings.ToLower(path.Ext(f.Name))
	return extension == ".kem" || extension == ".kem2"
}

// isClutter matches folders, what desktops and editors leave behind, and the main configuration of wmbusmeters.
func isClutter(f *zip.File) bool {
	base := path.Base(f.Name)
	return f.FileInfo().IsDir() || strings.HasPrefix(base, ".") || strings.HasSuffix(base, "~") ||
		base == "Thumbs.db" || base == "wmbusmeters.conf"
}

// unpack returns a file of an archive.
func (p *parser) unpack(f *zip.File) ([]byte, error) {
	const encryptedFlag = 1
	if f.Flags&encryptedFlag != 0 {
		return nil, errors.New("the archive has a password of its own: unpack it first")
	}
	if err := p.countUnpacked(f); err != nil {
		return nil, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("cannot unpack it: %w", err)
	}
	defer r.Close()
	content := bytes.NewBuffer(make([]byte, 0, f.UncompressedSize64+bytes.MinRead))
	if _, err := io.Copy(content, r); err != nil {
		return nil, fmt.Errorf("the archive is damaged: %w", err)
	}
	return content.Bytes(), nil
}
