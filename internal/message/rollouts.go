package message

// rollouts word why a rollout failed, in clauses without a capital or a full stop.
var rollouts = catalogue{}
