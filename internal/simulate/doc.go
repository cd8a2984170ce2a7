// Package simulate is a fleet of gateways and meters for demos, end-to-end tests
// and benchmarks. The same Options give the same fleet and the same bytes.
//
//	options := simulate.DefaultOptions(start)
//	options.Account = simulate.Account{Login: "fleet", Password: password}
//	fleet, err := simulate.New(options)
//	...
//	counts, err := fleet.Run(ctx, simulate.Plan{Server: "127.0.0.1:2121", From: start, To: now})
//
// The server needs Fleet.KeysCSV and Options.IV to read everything, and
// Meter.Reading tells what it should then find. Gateway.Files gives the uploads
// without FTP, and Gateway.Listen and Gateway.Connect take one gateway through a
// rollout step by step. Fleet.AddTrouble gives a demo something to show. Fleet.AddIZARCenter
// and Fleet.AddBridge add gateways of other makes.
//
// A gateway connects only to the servers that the caller names, data connections
// included, and never to an address in a config. The frames are encoded here from
// the standards, not by package meters, so each is a test of the other.
package simulate
