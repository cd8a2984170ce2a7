// Package fleet judges and changes gateways, for the command line, the pages and the API alike.
//
// A change is made in two steps. [Review], [ReviewMany] and [ReviewMeters] say what would happen and write nothing;
// Publish on their result carries it out, if its risks are confirmed and nobody else was first. The store then follows
// the rollout by itself, from what the gateway fetches, deletes and logs.
//
// [HealthOf], [List] and [Walk] say how gateways are doing.
package fleet
