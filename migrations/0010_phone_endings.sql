-- Finds a phone by its last digits. Phones are stored as E.164, so their terms begin with a plus, and
-- the end of a term is the start of its reverse.
CREATE INDEX contact_terms_phone_ending ON contact_terms (org_id, reverse(term)) WHERE term LIKE '+%';
