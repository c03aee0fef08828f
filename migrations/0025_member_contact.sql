-- +goose Up
-- The e-mail address moves to the membership, so that a change in one organization has no effect in another.
-- In all three columns, an empty text means that the person has none.
ALTER TABLE memberships
    ADD email          text NOT NULL DEFAULT '',
    ADD member_number  text NOT NULL DEFAULT '',
    ADD postal_address text NOT NULL DEFAULT '';
UPDATE memberships m SET email = u.email FROM users u WHERE u.id = m.user_id;
ALTER TABLE users DROP email;

CREATE INDEX idx_memberships_email ON memberships (email);
CREATE UNIQUE INDEX member_number_uniqueness ON memberships (organization_id, member_number) WHERE member_number <> '';
