// Package app has one function for each operation. The command line, the pages and the API only translate to these.
//
// An operation checks its input, applies the rules, and makes its changes and its entry in the audit trail in one
// transaction. The few that are too large for one say so. A refusal matches one of the kinds in package refusal.
// What only shows stored values needs no operation: it reads the store.
package app
