-- +goose Up
CREATE TABLE chapters (
    id                   uuid PRIMARY KEY,
    organization_id      uuid NOT NULL REFERENCES organizations,
    parent_id            uuid CHECK (parent_id <> id),
    name                 text NOT NULL CHECK (name <> ''),
    accounting_dimension text,
    dimension_key        text NOT NULL,
    version              integer NOT NULL,
    created_at           timestamptz NOT NULL,
    updated_at           timestamptz NOT NULL,
    UNIQUE (organization_id, id),
    FOREIGN KEY (organization_id, parent_id) REFERENCES chapters (organization_id, id)
);
CREATE INDEX idx_chapters_parent ON chapters (parent_id);
CREATE TRIGGER mark_catalog AFTER INSERT OR UPDATE ON chapters FOR EACH ROW EXECUTE FUNCTION mark_catalog();

-- chapters_within returns the chapters and all that are below them. It returns NULL for NULL, without being run.
-- +goose StatementBegin
CREATE FUNCTION chapters_within(tops uuid[]) RETURNS uuid[] LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN ARRAY (
        WITH RECURSIVE found (id) AS (SELECT unnest(tops) UNION SELECT c.id FROM chapters c JOIN found ON c.parent_id = found.id)
        SELECT id FROM found);
END $$;
-- +goose StatementEnd

-- chapter_dimension returns {"key": "code"} from the chapter, or from the nearest chapter above it that has a dimension.
-- +goose StatementBegin
CREATE FUNCTION chapter_dimension(chapter uuid) RETURNS json LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN (SELECT CASE WHEN accounting_dimension IS NULL THEN chapter_dimension(parent_id) ELSE json_build_object(dimension_key, accounting_dimension) END
        FROM chapters WHERE id = chapter);
END $$;
-- +goose StatementEnd

ALTER TABLE memberships
    ADD chapter_id        uuid,
    ADD scope_chapter_ids uuid[], -- null is the whole organization
    ADD FOREIGN KEY (organization_id, chapter_id) REFERENCES chapters (organization_id, id),
    ADD CONSTRAINT scope_requires_role CHECK (scope_chapter_ids IS NULL OR role IN ('support', 'coordinator')),
    DROP CONSTRAINT memberships_role_check,
    ADD CONSTRAINT memberships_role_check CHECK (role IN ('peer_mentor', 'support', 'coordinator', 'auditor', 'org_admin', 'global_admin'));
CREATE INDEX idx_memberships_chapter ON memberships (chapter_id) WHERE chapter_id IS NOT NULL;

-- It has no foreign key, because checking one would slow every push. The value is copied from memberships, which has one.
ALTER TABLE expenses ADD chapter_id uuid;
CREATE TRIGGER claim_keeps_its_chapter BEFORE UPDATE ON expenses FOR EACH ROW
    WHEN (OLD.status <> 'draft' AND NEW.chapter_id IS DISTINCT FROM OLD.chapter_id) EXECUTE FUNCTION refuse('claim_keeps_its_chapter');
CREATE INDEX idx_expenses_chapter ON expenses (chapter_id, status, expense_day) WHERE chapter_id IS NOT NULL;

DROP INDEX idx_expenses_reported;
CREATE INDEX idx_expenses_reported ON expenses (organization_id, expense_day)
    INCLUDE (user_id, expense_type_id, amount_nok, reduced_amount_nok, corrected_amount_nok, distance_km, supplement_to, chapter_id)
    WHERE status IN ('approved', 'paid') AND unlocked_at IS NULL;
