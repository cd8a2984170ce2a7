package pages_test

import (
	"path/filepath"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/webtest"
)

func TestADeliveryIsSetUpAndSentInTheBrowser(t *testing.T) {
	t.Parallel()
	site, folder := webtest.New(t), t.TempDir()
	site.Meters().AddMarch()
	tab := site.Browse(userdb.RoleAdmin)
	shown := func(field string) bool {
		return browsertest.Eval[bool](tab, `document.querySelector('[name=`+field+`]').checkVisibility()`)
	}
	tab.Visit("/settings/deliveries")
	tab.Fill("[name=name]", "Billing")
	tab.Fill("[name=buildings]", "Elm\nOak")
	tab.Click("[value=sftp]")
	if shown("folder") || !shown("url") {
		t.Error("the fields do not follow the target")
	}
	tab.Fill("[name=url]", "sftp://amr@127.0.0.1:1/in")
	tab.Fill("[name=key]", "s3cret")
	tab.Follow("button.primary")
	tab.Expect("no private key")
	if key := browsertest.Eval[string](tab, `document.querySelector('[name=key]').value`); key != "" {
		t.Errorf("the key came back as %q", key)
	}
	tab.Inspect("deliveries")
	tab.Click("[value=folder]")
	tab.Fill("[name=folder]", folder)
	tab.Follow("button.primary")
	tab.Expect("Consumption of 2 buildings, after each month", "It has not run yet")
	tab.Follow("button.primary")
	tab.Expect("4 rows, 4 open", "Send again")
	tab.Inspect("delivery")
	if files, _ := filepath.Glob(filepath.Join(folder, "Billing_consumption_20??-??.csv")); len(files) != 1 {
		t.Errorf("the folder has %q", files)
	}
}
