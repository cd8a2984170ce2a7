// Package data is the public door to amrftp's store, on SQLite or PostgreSQL: [Open], the migrations, and what the
// first release offered. It has no logic of its own and gains no new names; newer features are in the HTTP API.
//
// Uploads are kept as they arrived. Frames, readings and the rest are derived from them by [Store.Claim] and
// [Store.Commit], which may be repeated without harm. A Store is safe for concurrent use, and several processes
// may open the same database.
package data
