package gatewaycfg_test

import (
	"fmt"
	"log"

	"amrftp/gatewaycfg"
)

// An operator moves a gateway to another APN, and has it send twice a month.
func Example() {
	running, err := gatewaycfg.Parse([]byte(`<config>
		<syst version="4" apn="old.example"/>
		<syst ftp_addr="ftp.example.net" ftp_login="gateway1" ftp_pwd="made-up"/>
		<syst ftp_maint_addr="ftp.example.net" ftp_maint_login="gateway1" ftp_maint_pwd="made-up"/>
		<cal tx="1" hh="10" dd="7fffffff"/>
	</config>`))
	if err != nil {
		log.Fatal(err)
	}

	next := running.Clone()
	if err := next.Set(gatewaycfg.APN, "new.example"); err != nil {
		log.Fatal(err)
	}
	const firstAndFifteenth gatewaycfg.Days = 1<<0 | 1<<14
	calendar := gatewaycfg.Calendar{
		{Days: firstAndFifteenth, Hour: 10, Send: true},
		{Days: gatewaycfg.EveryDay &^ firstAndFifteenth, Hour: 10},
	}
	next.SetCalendar(calendar)
	next.SetVersion(5)
	if err := next.Validate(); err != nil {
		log.Fatal(err)
	}

	fmt.Println(calendar)
	for _, risk := range gatewaycfg.Assess(running, next, gatewaycfg.Site{}) {
		fmt.Printf("%s: confirm=%t\n", risk.Field, risk.Confirm)
	}
	estimate := next.Estimate(gatewaycfg.Site{})
	fmt.Printf("%.0f years, memory %.0f %% full\n", estimate.BatteryYears, 100*estimate.MemoryFill())
	fmt.Print(next) // redacted; next.Bytes gives the file for the gateway
	// Output:
	// Listens every day at 10:00; sends on the 1st and 15th at 10:00 (UTC)
	// apn: confirm=true
	// cal: confirm=false
	// 12 years, memory 156 % full
	// <?xml version="1.0" encoding="UTF-8"?>
	// <config>
	// <syst version="5" apn="new.example"/>
	// <syst ftp_addr="ftp.example.net" ftp_login="gateway1" ftp_pwd="********"/>
	// <syst ftp_maint_addr="ftp.example.net" ftp_maint_login="gateway1" ftp_maint_pwd="********"/>
	// <cal tx="1" hh="10" dd="00004001"/>
	// <cal tx="0" hh="10" dd="7fffbffe"/>
	// </config>
}
