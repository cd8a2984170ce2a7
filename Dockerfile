FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=1 go build -trimpath -ldflags "-s -w" -o /amrftp ./cmd/amrftp

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --user-group --home-dir /var/lib/amrftp --shell /usr/sbin/nologin amrftp \
 && install -d -o amrftp -g amrftp -m 0700 /var/lib/amrftp
COPY --from=build /amrftp /usr/local/bin/amrftp
USER 10001:10001
ENV AMRFTP_DIR=/var/lib/amrftp AMRFTP_FTP=:2121 AMRFTP_HTTP=:8080
VOLUME /var/lib/amrftp
EXPOSE 2121 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["curl", "--fail", "--silent", "--show-error", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["amrftp"]
CMD ["serve"]
