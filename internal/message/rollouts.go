package message

// rollouts word what a rollout brings and why it failed, in clauses without a capital or a full stop.
var rollouts = catalogue{
	"rollout.config":   {Other: "config {{.Version}}"},
	"rollout.firmware": {Other: "firmware {{.Version}}"},
	"rollout.clear":    {Other: "the clear command"},
	"rollout.list":     {One: "the list of {{.Meters}} meter", Other: "the list of {{.Meters}} meters"},

	"rollout.config_kept":        {Other: "the gateway received it and kept its old config"},
	"rollout.number_taken":       {Other: "the gateway already runs another config under this number, so it will not fetch this one: publish it again"},
	"rollout.error_logged":       {Other: "the gateway's log reports an error"},
	"rollout.addition_withdrawn": {Other: "{{.Cause}}, so the list that added to it was withdrawn: publish both again"},
	"rollout.adds_to_failed":     {Other: "it adds to a list that failed"},
}

// RolloutConfig names a config.
func RolloutConfig(version int) Message { return build("rollout.config", number("Version", version)) }

// RolloutFirmware names a firmware.
func RolloutFirmware(version string) Message {
	return build("rollout.firmware", text("Version", version))
}

// RolloutClear names the command that empties the meter list.
func RolloutClear() Message { return build("rollout.clear") }

// RolloutList names a meter list by its length.
func RolloutList(length int) Message { return build("rollout.list", count("Meters", length)) }

// RolloutConfigKept is for a config that the gateway fetched and did not install.
func RolloutConfigKept() Message { return build("rollout.config_kept") }

// RolloutNumberTaken is for a config whose number the gateway has already.
func RolloutNumberTaken() Message { return build("rollout.number_taken") }

// RolloutErrorLogged is for a firmware or a meter list that failed.
func RolloutErrorLogged() Message { return build("rollout.error_logged") }

// RolloutAdditionWithdrawn is for a failed list that took a later one with it.
func RolloutAdditionWithdrawn(cause Message) Message {
	return build("rollout.addition_withdrawn", nested("Cause", cause))
}

// RolloutAddsToFailed is for that later list.
func RolloutAddsToFailed() Message { return build("rollout.adds_to_failed") }
