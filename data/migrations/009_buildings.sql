-- Buildings, flats and tenants.

-- "folded" is the name without case and accents, by which a building is found.
CREATE TABLE buildings (
    id     {{.ID}},
    name   TEXT NOT NULL,
    folded TEXT NOT NULL UNIQUE
);

-- A point may be in a building: in a flat, as its main meter, or neither, as in a laundry.
ALTER TABLE points ADD COLUMN building_id BIGINT REFERENCES buildings;
ALTER TABLE points ADD COLUMN flat TEXT NOT NULL DEFAULT '';
ALTER TABLE points ADD COLUMN is_main BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX points_by_building ON points (building_id, id) WHERE building_id IS NOT NULL;

-- A point's earlier customers. Each had it from the end of the one before, and points.customer has it after the last.
CREATE TABLE tenancies (
    point_id BIGINT NOT NULL REFERENCES points,
    until_at BIGINT NOT NULL,
    customer TEXT NOT NULL,
    PRIMARY KEY (point_id, until_at)
) {{.Clustered}};

-- A meter belongs to the building of its latest point, and a gateway to those whose meters it has heard.
CREATE VIEW building_meters AS
    SELECT o.building_id, p.meter_id FROM points o JOIN placements p ON p.point_id = o.id
    WHERE p.meter_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM placements later
        WHERE later.number = p.number AND later.meter_id = p.meter_id AND later.from_at > COALESCE(p.from_at, 0));
CREATE VIEW building_gateways AS
    SELECT b.building_id, h.gateway_id FROM building_meters b JOIN hearings h ON h.meter_id = b.meter_id;

-- Searches go by texts without case and accents: meters.folded_name, gateways.folded_label, and the place and search of
-- points. Lists go by sort keys, in which 2 comes before 10. Those are bytes, so that no collation reorders them.
ALTER TABLE points ADD COLUMN sort_key {{.Bytes}};
CREATE INDEX points_in_order ON points (sort_key, id);
ALTER TABLE meters ADD COLUMN folded_name TEXT NOT NULL DEFAULT '';
ALTER TABLE meters ADD COLUMN sort_key {{.Bytes}};
ALTER TABLE gateways ADD COLUMN sort_key {{.Bytes}};

-- SQL cannot fold. The program fills those columns for the rows that are here already, and then sets this to 0.
INSERT INTO counters SELECT 'unfolded',
    (SELECT COUNT(*) FROM points) + (SELECT COUNT(*) FROM meters WHERE name <> '') + (SELECT COUNT(*) FROM gateways);
