package web

import "amrftp/internal/keyfile"

func (s *server) billingRoutes() []route {
	return []route{
		{"GET /keys", forViewers, noBody, s.showKeys},
		{"POST /keys", forOperators, keyfile.MaxFileSize + smallBody, s.holdKeyFile},
		{"GET /keys/{token}", forOperators, noBody, s.previewKeyFile},
		{"POST /keys/{token}", forOperators, smallBody, s.importKeyFile},
		{"POST /keys/{token}/password", forOperators, smallBody, s.unlockKeyFile},
		{"POST /keys/{token}/discard", forOperators, smallBody, s.discardKeyFile},

		{"GET /points", forViewers, noBody, s.listPoints},
		{"GET /points/new", forOperators, noBody, s.showNewPoint},
		{"POST /points", forOperators, smallBody, s.addPoint},
		{"GET /points/{id}", forViewers, noBody, s.showPoint},
		{"GET /points/{id}/edit", forOperators, noBody, s.showPointForm("point_form")},
		{"POST /points/{id}/edit", forOperators, smallBody, s.editPoint},
		{"GET /points/{id}/swap", forOperators, noBody, s.showPointForm("point_swap")},
		{"POST /points/{id}/swap", forOperators, smallBody, s.swapMeter},
		{"POST /points/{id}/undo", forOperators, smallBody, s.undoSwap},
		{"POST /points/{id}/delete", forOperators, smallBody, s.deletePoint},

		{"GET /export", forViewers, noBody, s.showExport},
		{"GET /export/file", forViewers, noBody, s.onceCorrected(s.downloadExport)},
	}
}
