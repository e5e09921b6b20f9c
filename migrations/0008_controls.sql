-- What the controls on returns, locks and gift passes need to know.

-- Takes back what a back-end purchase released.
ALTER TYPE movement ADD VALUE 'RECALL';

-- A return with no reference of its own shows its purchase's, which several returns may share.
CREATE UNIQUE INDEX events_return_reference ON events (org_id, reference)
    WHERE kind = 'RETURN' AND details ? 'has_own_reference';

ALTER TABLE contacts ADD COLUMN locked_by_manager boolean NOT NULL DEFAULT false;
-- An earlier lock is a manager's unless the audit log shows that a CSR or a partner set it.
UPDATE contacts c SET locked_by_manager = true
WHERE locked AND NOT EXISTS (
    SELECT FROM identities i
    WHERE i.org_id = c.org_id AND i.role IN ('CSR', 'PARTNER') AND i.name = (
        SELECT actor FROM audit_log a
        WHERE a.org_id = c.org_id AND a.subject = 'contact' AND a.subject_id = c.id::text AND a.changes ? 'locked'
        ORDER BY a.id DESC LIMIT 1));

-- Finds who asked for a pass that a manager approved.
CREATE INDEX approvals_pass ON approvals (org_id, event_id) WHERE kind = 'PASS_ISSUE';
CREATE INDEX passes_unredeemed ON passes (org_id, unit) INCLUDE (value) WHERE redeemed_by IS NULL;

-- A stored answer needs only its record's id. Those about contacts and operators held personal data too.
UPDATE idempotency_keys SET answer = jsonb_build_object('id', answer::jsonb->'id')::text
WHERE answer LIKE '{"id":%,"guid":%' OR answer LIKE '{"id":%,"username":%';
