# Put a network in ./data, then: NETWORK=city.osm.pbf POSTGRES_PASSWORD=... docker compose up
x-rpss: &rpss
  build: .
  environment:
    RPSS_DATABASE_URL: postgresql://rpss@database/rpss
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    RPSS_ADMIN_TOKEN: ${RPSS_ADMIN_TOKEN:-}
    RPSS_CORS_ORIGINS: ${RPSS_CORS_ORIGINS:-}
    RPSS_FEEDS: ${RPSS_FEEDS:-}
    # A proxy on this host reaches the container from Docker's gateway, not from 127.0.0.1.
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
  volumes:
    - ./data:/data:ro
    - cache:/var/cache/rpss

services:
  database:
    image: postgis/postgis:16-3.4
    # The image is published only for amd64. Docker Desktop emulates that on Apple silicon.
    platform: linux/amd64
    environment:
      POSTGRES_USER: rpss
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the image's first, temporary server listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rpss]
      interval: 2s
      retries: 60
    restart: unless-stopped

  import:
    <<: *rpss
    command: [import, network, "/data/${NETWORK:?name a network in ./data}", --replace]
    depends_on:
      database:
        condition: service_healthy

  service:
    <<: *rpss
    command: [serve, --host, 0.0.0.0, --workers, "${WORKERS:-2}"]
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      import:
        condition: service_completed_successfully
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  database:
  cache:
