-- +goose Up
ALTER TABLE organizations ADD closed_through date;

ALTER TABLE accounting_exports
    ADD last_day date, -- of posting; null for no limit
    ADD background boolean NOT NULL DEFAULT false, -- the forward job fills it
    ADD marks_numeric_text boolean NOT NULL DEFAULT false; -- false in older exports, which keep their bytes
