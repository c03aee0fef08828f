-- +goose Up

-- active_role returns NULL for someone who is not an active member. It is VOLATILE so that it reads with a
-- new snapshot: a statement that has waited for a lock then sees a deactivation that committed meanwhile.
-- +goose StatementBegin
CREATE FUNCTION active_role(organization uuid, person uuid) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    RETURN (SELECT role FROM memberships WHERE organization_id = organization AND user_id = person AND is_active);
END $$;
-- +goose StatementEnd
