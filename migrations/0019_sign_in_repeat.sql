-- +goose Up
-- An app token remembers the link and the device that it was issued for, so that the device can ask again if the reply was lost.
ALTER TABLE tokens ADD link_id uuid, ADD device_id uuid;
