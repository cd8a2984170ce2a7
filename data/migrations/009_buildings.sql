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
