package makes

// Others are the makes of gateway, other than Adeunis, as their sources name them in an Origin.
var Others = []string{"Diehl", "Elvaco"}
