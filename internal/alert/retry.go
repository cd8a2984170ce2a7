package alert

import (
	"time"

	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/outletdb"
)

// lastingFailure outlasts the restart of a receiver.
const lastingFailure = 15 * time.Minute

// BrokerTopic is the topic of the alert about the MQTT broker. That of a delivery is its name, which cannot be this.
const BrokerTopic = "MQTT broker"

// AddOutlets adds the deliveries, or the broker, that have been failing for a while.
func (f Findings) AddOutlets(outlets []outletdb.Outlet, now time.Time) {
	for _, o := range outlets {
		if o.Kind == outletdb.Broker {
			o.Name = BrokerTopic
		}
		if o.Failures > 0 && now.Sub(o.FailingSince) >= lastingFailure {
			f[alertdb.AlertKey{Kind: DeliveryFailed, Topic: o.Name}] = message.AlertDeliveryFailed(o.FailingSince, o.Failure)
		}
	}
}

// RetryPause returns how long to wait after a failed sending, given how many failed in a row before it.
func RetryPause(earlierFailures int) time.Duration {
	const first, longest = 5 * time.Second, 30 * time.Minute
	return min(first<<min(earlierFailures, 16), longest)
}
