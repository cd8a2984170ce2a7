-- The time that a meter's clock was last seen to show while it was days behind a gateway's, the stamp under which that
-- was first seen, and whether it has ever shown one such time for days. docs/clocks.md has the rule.
ALTER TABLE meter_status ADD COLUMN lag_clock BIGINT NOT NULL DEFAULT 0;
ALTER TABLE meter_status ADD COLUMN lag_stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE meter_status ADD COLUMN clock_stalls BOOLEAN NOT NULL DEFAULT FALSE;
