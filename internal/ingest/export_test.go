package ingest

import "amrftp/internal/source"

// PutFirst gives the worker one more source, and returns them all.
func (w *Worker) PutFirst(s source.Source) source.List {
	w.sources = append(source.List{s}, w.sources...)
	return w.sources
}
