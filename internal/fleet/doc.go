// Package fleet holds the rules about gateways, as functions on values: when one is late, how long its battery lasts,
// what is on offer to it, what its log says of a rollout, which passwords it may need, and what a change would risk.
//
// Package follow applies them to what gateways do, and package app to what operators ask for.
package fleet
