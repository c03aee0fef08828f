-- +goose Up
-- A group commit reads without a lock. This takes a writer's locks without waiting, and refuses the write if anyone has
-- written to a member's feed, or to their organization's own feed, since the read. A version is the row's xmin.
-- +goose StatementBegin
CREATE FUNCTION lock_unchanged_feeds(organizations uuid[], people uuid[], feed_versions bigint[], policy_versions bigint[])
RETURNS void LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    organization uuid;
BEGIN
    FOREACH organization IN ARRAY organizations LOOP
        IF NOT pg_try_advisory_xact_lock_shared(uuid_hash_extended(organization, 0)) THEN
            RAISE serialization_failure USING MESSAGE = 'the organization is locked';
        END IF;
    END LOOP;
    -- This query has a new snapshot, so it sees every change of policy that committed before the locks above.
    IF EXISTS (
        SELECT FROM generate_series(1, cardinality(people)) i
        WHERE feed_versions[i] IS DISTINCT FROM (SELECT xmin::text::bigint FROM feeds
                WHERE organization_id = organizations[i] AND user_id = people[i] FOR NO KEY UPDATE SKIP LOCKED)
           OR policy_versions[i] IS DISTINCT FROM (SELECT xmin::text::bigint FROM feeds
                WHERE organization_id = organizations[i] AND user_id = '00000000-0000-0000-0000-000000000000')
    ) THEN
        RAISE serialization_failure USING MESSAGE = 'a feed is locked, or has changed';
    END IF;
END $$;
-- +goose StatementEnd
