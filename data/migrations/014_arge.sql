-- The ARGE consumption web service. docs/arge.md has the rules.

-- The buildings that a token of the scope arge sees. One without a row here sees none.
CREATE TABLE token_buildings (
    token_id    BIGINT NOT NULL REFERENCES tokens ON DELETE CASCADE,
    building_id BIGINT NOT NULL REFERENCES buildings ON DELETE CASCADE,
    PRIMARY KEY (token_id, building_id)
) {{.Clustered}};

-- The numbers that stand in for names. "flat" is a name without case and accents, or '' for the building itself.
CREATE TABLE arge_numbers (
    building_id BIGINT NOT NULL REFERENCES buildings ON DELETE CASCADE,
    flat        TEXT NOT NULL,
    number      TEXT NOT NULL,
    PRIMARY KEY (building_id, flat)
) {{.Clustered}};

-- The digest of what a month such as '2026-01' last came to, and when it first did.
CREATE TABLE arge_updates (
    building_id BIGINT NOT NULL REFERENCES buildings ON DELETE CASCADE,
    month       TEXT NOT NULL,
    digest      TEXT NOT NULL,
    at          BIGINT NOT NULL,
    PRIMARY KEY (building_id, month)
) {{.Clustered}};
