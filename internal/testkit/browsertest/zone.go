package browsertest

import (
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// SetTimeZone has the tab's scripts take an IANA zone for the machine's.
func (tab *Tab) SetTimeZone(name string) {
	tab.t.Helper()
	_, err := chromedp.Call(tab.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: name})
	tab.check(err)
}
