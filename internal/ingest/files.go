package ingest

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/source"
	"amrftp/internal/source/makes"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/uploaddb"
)

// importSource stands for the gateway of a file that names none.
var importSource = uploaddb.Source{Kind: uploaddb.SourceImport, Serial: "import"}

// Receive stores an upload that a source has labelled, unless it is empty. It returns after a synced commit.
func Receive(ctx context.Context, store *db.DB, label source.Label, content []byte) error {
	if len(content) == 0 {
		return nil
	}
	_, err := inbox.Receive(ctx, store, uploaddb.Arrival{Label: stored(label, importSource), Content: content})
	return err
}

// LabelByName tells what a file is by its base name alone. A name that no source knows gives data.KindUnknown.
func LabelByName(name string) uploaddb.Label {
	label, _ := makes.All().ByName(name)
	return stored(label, importSource)
}

// LogSource stands for the gateway of the telegram logs that an FTP account sends. Each account has its own.
func LogSource(account accountdb.Account) uploaddb.Source {
	name := "ftp-" + account.Login
	if !plainLogin.MatchString(account.Login) {
		name = fmt.Sprintf("ftp.%d", account.ID) // a source's name has one letter case, and goes into addresses
	}
	return uploaddb.Source{Kind: uploaddb.SourceImport, Serial: name}
}

var plainLogin = regexp.MustCompile(`^[a-z0-9._@-]+$`)

// LabelByContent tells what a file is that an FTP account has sent under a name which is not a gateway's.
func LabelByContent(account accountdb.Account, name string, content []byte) uploaddb.Label {
	label, _ := makes.All().ByContent(name, content)
	return stored(label, LogSource(account))
}

// LabelSent tells what a whole file is that an account has sent, by its name or else by its content.
func LabelSent(account accountdb.Account, name string, content []byte) uploaddb.Label {
	if label := LabelByName(name); label.Kind != uploaddb.KindUnknown {
		return label
	}
	return LabelByContent(account, name, content)
}

// LabelImported tells what an operator's file is, by its name or else by its first bytes. It always gives a kind.
func LabelImported(name string, head []byte) uploaddb.Label {
	const headBytes = 4096
	head = head[:min(len(head), headBytes)]
	sources := makes.All()
	label, known := sources.ByName(name)
	if !known {
		label, known = sources.ByContent(name, head)
	}
	if !known {
		label.Kind = makes.Guess(head)
	}
	return stored(label, importSource)
}

// stored gives a label the store's form. An upload that names no sender is taken to be from nameless.
func stored(label source.Label, nameless uploaddb.Source) uploaddb.Label {
	if label.Kind == "" {
		return uploaddb.Label{Name: label.Name, Kind: uploaddb.KindUnknown}
	}
	sender := uploaddb.Source{Kind: uploaddb.SourceKind(label.Sender), Serial: label.Serial}
	switch {
	case label.Serial == "":
		sender = nameless
	case label.Make != "": // two makers may give out the same number
		sender.Serial = strings.ToLower(label.Make + "-" + label.Serial)
	}
	return uploaddb.Label{Name: label.Name, Kind: uploaddb.Kind(label.Kind), Source: sender}
}
