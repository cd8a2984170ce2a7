-- password_uses again, with the columns of its key first. With another column between them,
-- the integrity check of SQLite 3.40 finds NULLs that are not there.
CREATE TABLE old_password_uses AS SELECT * FROM password_uses;
DROP TABLE password_uses;
CREATE TABLE password_uses (
    gateway_id  BIGINT NOT NULL REFERENCES gateways,
    password_id BIGINT NOT NULL REFERENCES passwords ON DELETE CASCADE,
    account_id  BIGINT NOT NULL REFERENCES accounts,
    PRIMARY KEY (gateway_id, password_id)
) {{.Clustered}};
INSERT INTO password_uses SELECT gateway_id, password_id, account_id FROM old_password_uses;
DROP TABLE old_password_uses;
CREATE INDEX password_uses_by_password ON password_uses (password_id);

-- A recipient whom the mail server has put off lacks the events after this sent_up_to, up to the channel's own.
CREATE TABLE alert_backlogs (
    channel_id BIGINT NOT NULL REFERENCES alert_channels ON DELETE CASCADE,
    recipient  TEXT NOT NULL,
    sent_up_to BIGINT NOT NULL,
    PRIMARY KEY (channel_id, recipient)
) {{.Clustered}};
ALTER TABLE alert_channels ADD COLUMN backlogs_due_at BIGINT NOT NULL DEFAULT 0;
-- The part of failure that says who will never get the latest message. It outlasts the tries at the backlogs.
ALTER TABLE alert_channels ADD COLUMN missed TEXT NOT NULL DEFAULT '';
