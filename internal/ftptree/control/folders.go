package control

import (
	"context"
	"path"
	"slices"
	"strings"

	"amrftp/ftpd"
	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/store/rolloutdb"
)

// ListAt returns the files on offer at a path, and whether a gateway may have its data folder there.
func (s *Session) ListAt(ctx context.Context, folder ftpd.Folder, at string) (files []ftpd.File, holdsData bool, err error) {
	controlFor, dataFor, err := s.gatewaysUsing(ctx, at, folder)
	if err != nil {
		return nil, false, err
	}
	files, err = s.controlFilesOf(ctx, controlFor)
	return files, len(dataFor) > 0, err
}

// gatewaysUsing returns the gateways that may have a path for their control folder, and for their data folder.
// Every config of a gateway counts: it looks for a new one where an older one told it to, and may never move.
func (s *Session) gatewaysUsing(ctx context.Context, at string, folder ftpd.Folder) (controlFor, dataFor []gp2.Serial, err error) {
	serials, err := s.listedGateways(ctx)
	if err != nil {
		return nil, nil, err
	}
	control, data := folderUsers{}, folderUsers{}
	err = rolloutdb.EachConfig(ctx, s.store, s.account, serials, func(serial gp2.Serial, config *gatewaycfg.Config) {
		control.note(serial, config.Get(gatewaycfg.ControlPath), at)
		data.note(serial, config.Get(gatewaycfg.DataPath), at)
	})
	var callers []gp2.Serial
	if folder == ftpd.OtherFolder {
		callers = s.gateways
	}
	return control.including(callers), data.including(callers), err
}

// folderUsers tells, of each gateway whose folder is known, whether a path lies in it.
type folderUsers map[gp2.Serial]bool

func (u folderUsers) note(serial gp2.Serial, configured, at string) {
	if configured = strings.TrimSpace(configured); configured != "" {
		u[serial] = u[serial] || within(configured, at)
	}
}

// including returns the folder's users, and those of the callers that could be anywhere.
func (u folderUsers) including(callers []gp2.Serial) []gp2.Serial {
	users := slices.DeleteFunc(slices.Clone(callers), func(serial gp2.Serial) bool {
		_, known := u[serial]
		return known
	})
	for serial, uses := range u {
		if uses {
			users = append(users, serial)
		}
	}
	return users
}

// within reports whether a path is a config's folder or lies below it. Nothing counts as below the root.
func within(configured, at string) bool {
	configured = path.Clean("/" + strings.ReplaceAll(configured, `\`, "/"))
	return strings.HasPrefix(strings.ToUpper(at)+"/", strings.ToUpper(configured)+"/")
}
