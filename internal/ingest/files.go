package ingest

import (
	"context"
	"fmt"
	"regexp"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/telegramlog"
)

const sniffedBytes = 4096

// importSource stands for the gateway of a file that names none.
var importSource = data.Source{Kind: data.SourceImport, Serial: "import"}

// File is a file that an operator brings.
type File struct {
	// Name is its base name.
	Name    string
	Content []byte
}

// Import stores files for the pipeline, with one sync. Frames without a time take stated, unless it is zero.
// It serves tests, which need each file to be exactly one upload; commands and pages use an [Importer].
func Import(ctx context.Context, store *data.Store, files []File, stated time.Time) ([]data.Receipt, error) {
	arrivals := make([]data.Arrival, len(files))
	for i, file := range files {
		arrivals[i] = data.Arrival{Label: labelOf(file), Content: file.Content}
		if arrivals[i].Kind == data.KindTelegramLog {
			arrivals[i].Stated = stated
		}
	}
	return store.ReceiveAll(ctx, arrivals)
}

// LabelByName tells what a file is by its base name alone. Any name but a gateway's gives data.KindUnknown.
func LabelByName(name string) data.Label {
	if parsed, ok := gp2.ParseName(name); ok {
		return data.Label{Name: name, Kind: data.KindGP2, Source: data.GatewaySource(parsed.Serial)}
	}
	if parsed, ok := gatewaycfg.ParseFileName(name); ok && parsed.Kind == gatewaycfg.FileLog {
		return data.Label{Name: name, Kind: data.KindGatewayLog, Source: data.GatewaySource(parsed.Serial)}
	}
	return data.Label{Name: name, Kind: data.KindUnknown}
}

// LogSource stands for the gateway of the telegram logs that an FTP account sends. Each account has its own.
func LogSource(account data.Account) data.Source {
	name := "ftp-" + account.Login
	if !plainLogin.MatchString(account.Login) {
		name = fmt.Sprintf("ftp.%d", account.ID) // a source's name has one letter case, and goes into addresses
	}
	return data.Source{Kind: data.SourceImport, Serial: name}
}

var plainLogin = regexp.MustCompile(`^[a-z0-9._@-]+$`)

// LabelByContent tells what a file is that an FTP account has sent under a name which is not a gateway's.
func LabelByContent(account data.Account, name string, content []byte) data.Label {
	if IsLog(content) {
		return data.Label{Name: name, Kind: data.KindTelegramLog, Source: LogSource(account)}
	}
	return data.Label{Name: name, Kind: data.KindUnknown}
}

// IsLog reports whether a file that nobody has called a log is one: it holds telegrams, and is no list of keys.
func IsLog(content []byte) bool {
	return telegramlog.Sniff(content[:min(len(content), sniffedBytes)]) && telegramlog.Holds(content)
}

// labelOf goes by the name if it is a gateway's, and else by the content.
func labelOf(file File) data.Label {
	label := LabelByName(file.Name)
	if label.Kind == data.KindUnknown {
		label.Kind, label.Source = data.KindGP2, importSource
		if telegramlog.Sniff(file.Content[:min(len(file.Content), sniffedBytes)]) {
			label.Kind = data.KindTelegramLog
		}
	}
	return label
}
