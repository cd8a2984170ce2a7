package ingest

import (
	"context"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/telegramlog"
)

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

// labelOf goes by the name if it is a gateway's, and else by the content.
func labelOf(file File) data.Label {
	label := LabelByName(file.Name)
	if label.Kind == data.KindUnknown {
		label.Kind, label.Source = data.KindGP2, importSource
		if telegramlog.Sniff(file.Content[:min(len(file.Content), 4096)]) {
			label.Kind = data.KindTelegramLog
		}
	}
	return label
}
