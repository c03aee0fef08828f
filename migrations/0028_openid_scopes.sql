-- +goose Up
ALTER TABLE openid_providers ADD scopes text NOT NULL DEFAULT 'openid email';
