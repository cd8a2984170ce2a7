// Package gp2 reads and writes the data files of the Adeunis AMR gateway
// (user guide 2.5.2, section 6): their names, their gzip and AES wrappings,
// the records that hold one wM-Bus frame each, and the trailer in which the
// gateway describes itself. docs/gp2.md has the format and our assumptions.
package gp2
