package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector lets the heap grow to 144 MB, or by a third of what is live, until ctx ends. By default it doubles:
// too little while decoding with a small heap, and too much when thousands of uploads are under way.
// A fixed memory limit doubles the processor time of work that outgrows it (BenchmarkCollector).
// An operator's GOGC is left alone.
func paceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const heap, usual, least, most = 144 << 20, 100, 33, 400
	defer debug.SetGCPercent(usual)
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for percent, ticks := usual, time.Tick(100*time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		metrics.Read(live)
		if wanted := min(max(int(100*heap/(live[0].Value.Uint64()+1))-100, least), most); wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	}
}
