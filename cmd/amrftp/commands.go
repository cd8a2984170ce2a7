package main

// commandLine lists the commands. Each lives in a file of its own name, or of its family's.
type commandLine struct {
	installation

	Serve    serveCommand    `cmd:"" group:"Server" help:"Run the server."`
	Demo     demoCommand     `cmd:"" group:"Server" help:"Run it on a simulated fleet, in a temporary folder."`
	Status   statusCommand   `cmd:"" group:"Server" help:"Count gateways, meters, uploads, frames, readings and pending work."`
	Settings settingsCommand `cmd:"" group:"Server" help:"Show or change the time zone, the default IV and other settings."`
	Alert    alertCommands   `cmd:"" group:"Server" help:"List and acknowledge alerts, and choose where they go."`
	User     userCommands    `cmd:"" group:"Server" help:"Manage the logins for the pages."`
	Token    tokenCommands   `cmd:"" group:"Server" help:"Manage API tokens."`
	Audit    auditCommand    `cmd:"" group:"Server" help:"Show who changed what, the newest first."`

	Account   accountCommands   `cmd:"" group:"Sources" help:"Manage FTP logins."`
	Gateway   gatewayCommands   `cmd:"" group:"Sources" help:"Register, show and configure gateways."`
	Import    importCommand     `cmd:"" group:"Sources" help:"Import GP2 files, folders of them, or telegram logs."`
	Listen    listenCommand     `cmd:"" group:"Sources" help:"Receive frames with a USB dongle."`
	Device    deviceCommands    `cmd:"" group:"Sources" help:"List LoRaWAN devices, and set their kinds."`
	ThingPark thingParkCommands `cmd:"" group:"Sources" name:"thingpark" help:"Manage the key that signs ThingPark's LoRaWAN webhooks."`

	Key      keyCommands      `cmd:"" group:"Meters" help:"Import meter keys."`
	Meter    meterCommands    `cmd:"" group:"Meters" help:"List, show and name meters, and ignore the neighbours'."`
	Building buildingCommands `cmd:"" group:"Meters" help:"List, show, rename and delete buildings."`
	Point    pointCommands    `cmd:"" group:"Meters" help:"Manage metering points and their meter swaps."`
	Period   periodCommands   `cmd:"" group:"Meters" help:"See how far a month can be billed, and close it."`
	Reading  readingCommands  `cmd:"" group:"Meters" help:"Enter readings taken by eye, and reject false ones."`
	Tenant   tenantCommands   `cmd:"" group:"Meters" help:"Record changes of tenant, and correct their names."`
	Leak     leakCommands     `cmd:"" group:"Meters" help:"List leaks and stopped meters."`
	Export   exportCommands   `cmd:"" group:"Meters" help:"Write readings or consumption."`
	Delivery deliveryCommands `cmd:"" group:"Meters" help:"Have exports sent by themselves: to a folder, by SFTP or by mail."`
	MQTT     mqttCommands     `cmd:"" group:"Meters" name:"mqtt" help:"Publish readings and alerts to an MQTT broker."`
	Evidence evidenceCommand  `cmd:"" group:"Meters" help:"Show the telegram or the person behind a value of the consumption."`

	Backup  backupCommand  `cmd:"" group:"Database" help:"Copy the database to a file, while the server runs."`
	Restore restoreCommand `cmd:"" group:"Database" help:"Make a backup the database of a new installation."`
	Move    moveCommand    `cmd:"" group:"Database" name:"move-to-postgresql" help:"Move the SQLite database in --dir to the empty one in --database."`
	Replay  replayCommand  `cmd:"" group:"Database" help:"Derive everything again from the stored uploads."`

	Decode   decodeCommand   `cmd:"" group:"Tools" help:"Decode GP2 files or telegrams in hex, without a database."`
	Simulate simulateCommand `cmd:"" group:"Tools" help:"Upload the files of a simulated fleet to a server."`
	Version  versionCommand  `cmd:"" group:"Tools" help:"Print the version."`
}
