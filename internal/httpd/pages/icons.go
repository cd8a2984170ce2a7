package pages

import (
	"fmt"
	"html/template"
)

// iconPaths are strokes on a grid of 24 by 24.
var iconPaths = map[string]string{
	"overview": "M4 4h7v9H4zM15 4h5v5h-5zM15 13h5v7h-5zM4 17h7v3H4z",
	"bell":     "M6 10a6 6 0 0 1 12 0v4l2 3.5H4L6 14zM10 21h4",
	"gateway":  "M5 15h14v6H5zM12 15V8M8.5 18h.01M8.8 4.8a4.5 4.5 0 0 0 0 6.4M15.2 4.8a4.5 4.5 0 0 1 0 6.4M5.8 3a8 8 0 0 0 0 9M18.2 3a8 8 0 0 1 0 9",
	"meter":    "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 12l3.5-4M9 16.5h6M7 11h.01M10 7.5h.01",
	"point":    "M12 21c-4-4-7-7.3-7-11a7 7 0 0 1 14 0c0 3.7-3 7-7 11zM9.5 10a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0",
	"building": "M6 21V3h12v18M3 21h18M10 7h.01M14 7h.01M10 11h.01M14 11h.01M10.5 21v-5h3v5",
	"key":      "M3 15.5a4.5 4.5 0 1 0 9 0 4.5 4.5 0 1 0-9 0M10.8 12.2 20 3M16.5 6.5l3 3M13.8 9.2l2 2",
	"download": "M12 4v11M7.5 10.5 12 15l4.5-4.5M4 16v4h16v-4",
	"upload":   "M12 15V4M7.5 8.5 12 4l4.5 4.5M4 16v4h16v-4",
	"settings": "M4 7h9M18 7h2M4 17h2M11 17h9M13 7a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0M6 17a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0",
	"user":     "M8 8a4 4 0 1 0 8 0 4 4 0 1 0-8 0M4.5 20.5c.7-3.5 3.5-5 7.5-5s6.8 1.5 7.5 5",
	"logout":   "M10 4H5v16h5M10 12h10M16 8l4 4-4 4",
	"menu":     "M4 6.5h16M4 12h16M4 17.5h16",
	"search":   "M4 10.5a6.5 6.5 0 1 0 13 0 6.5 6.5 0 1 0-13 0M15.3 15.3 20 20",
	"filter":   "M4 6h16M7 12h10M10 18h4",
	"plus":     "M12 5v14M5 12h14",
	"check":    "M5 12.5l4.5 4.5L19 7.5",
	"close":    "M6 6l12 12M18 6 6 18",
	"left":     "M14.5 6l-6 6 6 6",
	"right":    "M9.5 6l6 6-6 6",
	"warning":  "M12 4 2.5 20h19zM12 10v4.5M12 17.3h.01",
	"info":     "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 11v5.5M12 7.8h.01",
	"clock":    "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 7v5l3.5 2",
	"battery":  "M3 7.5h16v9H3zM21.5 10.5v3M6.5 10.5v3",
	"drop":     "M12 3c3.5 4.3 6.5 7.5 6.5 11.5a6.5 6.5 0 0 1-13 0C5.5 10.5 8.5 7.3 12 3z",
	"file":     "M6 3h8l5 5v13H6zM14 3v5h5M9.5 13h6M9.5 17h6",
	"edit":     "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
	"trash":    "M4 7h16M9.5 7V4h5v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
	"copy":     "M9 9h11v11H9zM5.5 15H4V4h11v1.5",
	"undo":     "M4 9h10.5a5.5 5.5 0 0 1 0 11H9M8.5 4.5 4 9l4.5 4.5",
	"lock":     "M5 11h14v9.5H5zM8 11V7.5a4 4 0 0 1 8 0V11",
	"hidden":   "M2.5 12C5 7.5 8 5.5 12 5.5s7 2 9.5 6.5c-2.5 4.5-5.5 6.5-9.5 6.5S5 16.5 2.5 12zM4.5 3.5l15 17",
	"chart":    "M4 4v16h16M9 16v-4M13.5 16V7M18 16v-6",
}

// icon draws an icon, which is hidden from screen readers: words must stand beside it.
func icon(name string) (template.HTML, error) {
	path, known := iconPaths[name]
	if !known {
		return "", fmt.Errorf("there is no icon %q", name)
	}
	return template.HTML(`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="` + path + `"/></svg>`), nil
}
