-- +goose Up
-- The certificates, private keys and challenge answers of `serve --domain`, which all servers share. A backup leaves the rows out.
CREATE TABLE acme_cache (
    directory    text NOT NULL, -- the authority's URL, so that a test authority's certificate is not served after a switch
    name         text NOT NULL,
    data         bytea, -- null until the first certificate has been issued
    locked_by    uuid, -- the server that is ordering a certificate
    locked_until timestamptz,
    PRIMARY KEY (directory, name)
);
