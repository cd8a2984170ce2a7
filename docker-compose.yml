# On SQLite:      AMRFTP_PUBLIC_HOST=meters.example.org docker compose up --detach
# On PostgreSQL:  see docs/installing.md
name: amrftp

services:
  amrftp:
    build: .
    command: [serve]
    restart: unless-stopped
    # Any other setting, such as AMRFTP_TRUSTED_PROXY.
    env_file:
      - path: .env
        required: false
    environment:
      AMRFTP_PUBLIC_HOST: ${AMRFTP_PUBLIC_HOST:?set it to the address that gateways dial, or to 127.0.0.1 for a trial}
      # The same numbers as under ports, since PASV announces them. A port is held only until its client connects.
      AMRFTP_PASSIVE_PORTS: 30000-30099
      # Without a colon, so that an empty value stays empty and makes no login.
      AMRFTP_FIRST_LOGIN: ${AMRFTP_FIRST_LOGIN-gateway}
      AMRFTP_DATABASE: ${AMRFTP_DATABASE:-}
      AMRFTP_SECRET_KEY: ${AMRFTP_SECRET_KEY:-}
    ports:
      - 21:2121
      - 30000-30099:30000-30099
      - 127.0.0.1:8080:8080
    volumes:
      - data:/var/lib/amrftp
    # Longer than --stop-timeout, so that transfers can finish.
    stop_grace_period: 90s
    ulimits:
      nofile: 65536
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]
    depends_on:
      postgres:
        condition: service_healthy
        required: false

  postgres:
    profiles: [postgres]
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: amrftp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    shm_size: 256m
    healthcheck:
      # Over TCP, which the server does not offer while it is still setting itself up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, amrftp]
      interval: 5s
      retries: 24

volumes:
  data:
  postgres:
