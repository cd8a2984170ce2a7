package ingest

import (
	"context"
	"fmt"
	"regexp"

	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/source"
	"amrftp/internal/source/look"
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

// LabelSent tells what a whole file is that an account has sent, by its name or else by its content.
func LabelSent(account accountdb.Account, name string, content []byte) uploaddb.Label {
	return labelOf(makes.All(), name, content, LogSource(account))
}

func labelOf(sources source.List, name string, content []byte, nameless uploaddb.Source) uploaddb.Label {
	label, _ := sources.Label(name, content)
	return stored(label, nameless)
}

// LabelImported tells what an operator's file is, by its name or else by its first bytes. It guesses the kind
// of a file that no source knows, unless that is empty or from a gateway that a later release may read.
func LabelImported(name string, head []byte) uploaddb.Label {
	const headBytes = 4096
	head = head[:min(len(head), headBytes)]
	label, known := makes.All().Label(name, head)
	if _, named := look.OfGateway(name); !known && !named && len(head) > 0 {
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
	case label.Make != "":
		sender = uploaddb.OtherMakeSource(label.Make, label.Model, label.Serial)
	}
	return uploaddb.Label{Name: label.Name, Kind: uploaddb.Kind(label.Kind), Source: sender}
}
