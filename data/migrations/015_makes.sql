-- Gateways of other makes than Adeunis. The serial of one begins with its make: diehl-0080a3db81a5.

ALTER TABLE gateways ADD COLUMN model TEXT NOT NULL DEFAULT '';
-- The time zone of its clock, or '' for the site's. Its uploads' "zone" is kept in step.
ALTER TABLE gateways ADD COLUMN zone TEXT NOT NULL DEFAULT '';
-- What it last said of itself, as the JSON of source.Health, with when and in which upload.
ALTER TABLE gateways ADD COLUMN health TEXT;
ALTER TABLE gateways ADD COLUMN health_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE gateways ADD COLUMN health_upload_id BIGINT NOT NULL DEFAULT 0;

-- Its contact_at (0 for none) when it was taken out of service, or -1. The next contact so puts it back.
ALTER TABLE gateways ADD COLUMN retired_after BIGINT NOT NULL DEFAULT -1;
