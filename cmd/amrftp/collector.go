package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector lets garbage take 48 MB, or a third of the live heap, until ctx ends. By default it takes as much
// as is live: too little while decoding with a small heap, and too much when thousands of uploads are under way.
// An operator's GOGC is left alone.
func paceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const garbage, usual, least, most = 48 << 20, 100, 33, 400
	defer debug.SetGCPercent(usual)
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for percent, ticks := usual, time.Tick(100*time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		metrics.Read(live)
		if wanted := int(min(max(100*garbage/(live[0].Value.Uint64()+1), least), most)); wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	}
}
