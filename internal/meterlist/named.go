package meterlist

import (
	"fmt"
	"slices"
	"strings"

	"amrftp/internal/table"
)

// Named is Read for meters that are named one by one. Unlike in a file, nothing passes for a title or a comment.
func Named(names []string, options Options) (List, error) {
	cells := make([]string, len(names))
	for i, name := range names {
		cells[i] = strings.TrimSpace(name)
	}
	r := reader{options: options}
	if err := r.lookUp([]block{{rows: []table.Row{{Cells: cells}}}}); err != nil {
		return List{}, err
	}
	for i, cell := range cells {
		addresses, err := r.addressesOf(cell, "")
		if err != nil {
			return List{}, Faults{fmt.Sprintf("Meter list, entry %d: %v", i+1, err)}
		}
		r.list.Addresses = append(r.list.Addresses, addresses...)
	}
	seen := map[Address]bool{}
	r.list.Addresses = slices.DeleteFunc(r.list.Addresses, func(a Address) (repeated bool) {
		repeated, seen[a] = seen[a], true
		return repeated
	})
	return r.list, nil
}
