// Package makes lists the sources that amrftp reads.
package makes

import (
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
	"amrftp/internal/source/diehl"
	"amrftp/internal/source/elvaco"
	"amrftp/internal/source/logfile"
	"amrftp/internal/source/lorawan"
)

// All returns every source. Telegram logs come last, since any text with a telegram in it passes for one.
func All() source.List {
	return source.List{
		adeunis.DataFile{},
		adeunis.Log{},
		lorawan.Source{},
		diehl.IZARCenter{},
		diehl.RDC{},
		elvaco.Source{},
		logfile.Source{},
	}
}

// Guess gives a kind to a file that an operator brings and that no source knows, so that reading it will say what is
// wrong. A GP2 file has no mark by which to know it, least of all an encrypted one.
func Guess(head []byte) source.Kind {
	if logfile.Resembles(head) {
		return logfile.Kind
	}
	return adeunis.DataFile{}.Kind()
}
