# Builds an image with utlegg, and PostgreSQL's programs for the private database. See "In a container" in docs/operate/operations.md.
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.releaseVersion=$VERSION" -o /utlegg ./cmd/utlegg

# The private database stays on the PostgreSQL version that created it, so a newer Debian needs a backup and a restore.
FROM debian:bookworm-slim
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/no-main.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates postgresql-15 tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /var/lib/utlegg --shell /usr/sbin/nologin utlegg \
    && install -d -o utlegg -g utlegg -m 0750 /var/lib/utlegg /var/backups/utlegg
COPY --from=build /utlegg /usr/bin/utlegg
USER 10001:10001
ENV UTLEGG_DATA_DIR=/var/lib/utlegg/data UTLEGG_LISTEN=:8080
VOLUME /var/lib/utlegg /var/backups/utlegg
EXPOSE 8080
# tini collects the processes that PostgreSQL leaves behind if it crashes.
ENTRYPOINT ["tini", "--", "utlegg"]
CMD ["serve"]
