-- +goose Up
-- The header Utlegg-Client, as "name/version". It is empty if none was sent.
ALTER TABLE devices ADD client text NOT NULL DEFAULT '';
ALTER TABLE sync_logs ADD client text NOT NULL DEFAULT '';

CREATE TABLE minimum_versions (
    organization_id uuid NOT NULL REFERENCES organizations,
    name            text COLLATE "C" NOT NULL CHECK (name = lower(name)),
    version         text NOT NULL,
    PRIMARY KEY (organization_id, name)
);
CREATE TRIGGER mark_catalog AFTER INSERT OR UPDATE OR DELETE ON minimum_versions
    FOR EACH ROW EXECUTE FUNCTION mark_catalog();
