package pages

import (
	"net/http"
	"slices"
	"strings"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/source"
)

type devicesPage struct {
	view
	Form    form
	List    listing
	Devices []report.Device
	// NeedingKind counts those of all pages.
	NeedingKind int
}

var deviceKindLabels = map[source.DeviceKind]string{
	source.ArrowWAN: "Maddalena ArrowWAN", source.Lobaro: "Lobaro wM-Bus bridge", source.Elvaco: "Elvaco CMi41xx",
	source.OMS: "OMS, such as flowIQ 2200", source.Axioma: "Axioma Qalcosonic W1", source.Sontex: "Sontex Supercal",
	source.IgnoredDevice: "Ignored: no meter",
}

// KindLabel names a kind.
func (*devicesPage) KindLabel(kind string) string { return deviceKindLabels[source.DeviceKind(kind)] }

// Kinds are those to choose from.
func (*devicesPage) Kinds() (kinds []option) {
	for _, kind := range source.DeviceKinds {
		kinds = append(kinds, option{Value: string(kind), Label: deviceKindLabels[kind]})
	}
	return kinds
}

// listDevices fills its form from a query such as ?dev_eui=0011223344556677&kind=oms.
func (s *server) listDevices(w http.ResponseWriter, r *http.Request) error {
	return s.renderDevices(w, r, queryForm(r))
}

func (s *server) renderDevices(w http.ResponseWriter, r *http.Request, f form) error {
	all, err := report.Devices(r.Context(), s.store)
	if err != nil {
		return err
	}
	slices.SortFunc(all, func(a, b report.Device) int { return strings.Compare(a.DevEUI, b.DevEUI) })
	var needing, others []report.Device
	for _, device := range all {
		if device.NeedsKind {
			needing = append(needing, device)
		} else {
			others = append(others, device)
		}
	}
	page := devicesPage{Form: f, List: readListing(r), NeedingKind: len(needing)}
	page.Devices = pageOf(&page.List, append(needing, others...))
	return s.renderStatus(w, r, f.status(), "devices", &page)
}

func (s *server) setDeviceKind(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	device, err := app.SetDeviceKind(r.Context(), s.store, f.Get("dev_eui"), f.Get("kind"))
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderDevices(w, r, f)
	}
	return s.done(w, r, "/devices", "Saved the kind of "+device.DevEUI+". Its stored uplinks are being read again.")
}
