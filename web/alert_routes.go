package web

func (s *server) alertRoutes() []route {
	return []route{
		{"GET /{$}", forViewers, noBody, s.showOverview},
		{"GET /alerts", forViewers, noBody, s.listAlerts},
		{"POST /alerts", forOperators, smallBody, s.acknowledgeAlerts},

		{"GET /settings/alerts", forAdmins, noBody, s.listChannels},
		{"POST /settings/alerts/silence", forAdmins, smallBody, s.setSilence},
		{"POST /settings/alerts/webhook", forAdmins, smallBody, s.saveWebhook},
		{"POST /settings/alerts/email", forAdmins, smallBody, s.saveEmail},
		{"POST /settings/alerts/test", forAdmins, smallBody, s.testChannel},
		{"POST /settings/alerts/remove", forAdmins, smallBody, s.removeChannel},
	}
}
