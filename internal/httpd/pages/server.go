package pages

import (
	"log/slog"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
)

// Options say what the pages show.
type Options struct {
	Store  *db.DB
	Logger *slog.Logger
	// FTPAddress (host:port) and PassivePorts are shown to whoever connects a gateway.
	FTPAddress, PassivePorts string
}

type server struct {
	options   Options
	store     *db.DB
	log       *slog.Logger
	guard     *guard.Server
	templates *templates
}

// Register adds the pages to a server, and has it show its errors as pages.
func Register(on *guard.Server, options Options) error {
	templates, err := embeddedTemplates()
	if err != nil {
		return err
	}
	s := &server{options: options, store: options.Store, log: options.Logger, guard: on, templates: templates}
	on.ErrorPage = s.showError
	on.Add(guard.ForAnyone.Route("GET /assets/{name}", guard.NoBody, templates.assets.serve))
	on.Add(slices.Concat(s.gatewayRoutes(), s.meterRoutes(), s.buildingRoutes(), s.billingRoutes(), s.tenantRoutes(), s.entryRoutes(), s.periodRoutes(), s.lossRoutes(), s.uploadRoutes(), s.alertRoutes(), s.deliveryRoutes(), s.mqttRoutes(), s.settingsRoutes())...)
	return nil
}
