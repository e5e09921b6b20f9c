-- What is known of each webhook's receiver. It is kept apart from `webhooks`, whose rows postings read and whose
-- every column the audit log records.

-- A secret that has been replaced goes on signing for a while, so that the receiver can change over.
CREATE TABLE replaced_webhook_secrets (
    org_id      bigint NOT NULL,
    webhook_id  uuid NOT NULL,
    secret      text NOT NULL,
    signs_until timestamptz NOT NULL,
    PRIMARY KEY (org_id, webhook_id, secret),
    FOREIGN KEY (org_id, webhook_id) REFERENCES webhooks ON DELETE CASCADE
);

-- A receiver has a row only while it is failing, or has asked for a pause.
CREATE TABLE webhook_troubles (
    org_id        bigint NOT NULL,
    webhook_id    uuid NOT NULL,
    -- Every attempt since this time has failed.
    failing_since timestamptz,
    last_failure  text NOT NULL,
    paused_until  timestamptz,
    -- It answered 410, and so the webhook was disabled.
    gone          boolean NOT NULL,
    PRIMARY KEY (org_id, webhook_id),
    FOREIGN KEY (org_id, webhook_id) REFERENCES webhooks ON DELETE CASCADE
);
