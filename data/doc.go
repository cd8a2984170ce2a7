// Package data is the store: all of amrftp's SQL and migrations, on SQLite or PostgreSQL.
//
// Uploads are kept as they arrived. Frames, readings and the rest are derived from them by [Store.Claim] and
// [Store.Commit], which may be repeated without harm. A Store is safe for concurrent use, and several processes
// may open the same database.
//
// # A map of the files
//
// An upload passes through them in this order:
//
//   - arrivals and uploads store and list what came, and sources says from where.
//   - queue hands it to a worker, which fills in derived with the help of keys, filesecrets and formats.
//   - commit* write frames, readings and duevalues, with packing, layouts and footprints. waits notes what is lacking.
//   - readings, cursor, registers, frames and overview read them back, and retention drops what is old.
//
// Around that:
//
//   - Meters: meter*, and point* for the places at which they count.
//   - Gateways: gateway*, and transcripts. What is sent to them: configs, firmware, gateway_meters, rollouts
//     and controlfiles.
//   - Access: account* for FTP; user*, tokens and throttles for HTTP; audit; seal for secrets.
//   - Alerts: alert*.
//   - Plumbing: sql, bulk and search build statements, and write and steps run a transaction. engine declares all
//     that differs between sqlite* and postgres*. migrate and copy* work on a whole database.
package data
